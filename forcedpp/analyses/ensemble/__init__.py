"""Ensembles: many runs with noise, redrawn parameters or drift, and their statistics."""
