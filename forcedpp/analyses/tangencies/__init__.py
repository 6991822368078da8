"""Homoclinic and heteroclinic tangencies of planar maps, and the crises that they cause."""
