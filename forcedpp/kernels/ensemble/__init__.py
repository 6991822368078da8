"""The kernels of an ensemble's runs, and `runs.py`, which calls them."""
