"""Coexisting attractors, their basins, and how they continue along parameters."""
