"""State space at fixed parameters: cycles, attractors and basins, manifolds, box coverings."""
