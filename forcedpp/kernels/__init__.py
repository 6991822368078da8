"""Compiled kernels that advance many orbits side by side, behind the map interface of `system`."""
