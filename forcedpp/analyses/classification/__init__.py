"""The verdict on an orbit: what it settles on, at a chosen effort."""
