"""Branches of cycles along one parameter, and curves of their bifurcations in two."""
