"""Periodic orbits: Newton's method, Floquet multipliers with their errors, and the search."""
