"""Sweeps: what an orbit settles on, at each point of a grid of parameters."""
