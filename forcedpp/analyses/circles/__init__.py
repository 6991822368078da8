"""Branches of invariant circles along one parameter, and their bifurcations."""
