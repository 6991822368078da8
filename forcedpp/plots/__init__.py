"""Figures from a results file. Nothing here computes an orbit."""
