"""Invariant manifolds of saddle cycles, and the images of curves."""
