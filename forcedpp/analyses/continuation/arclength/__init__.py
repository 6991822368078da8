"""Pseudo-arclength continuation of the zeros of any problem. It knows nothing of cycles."""
