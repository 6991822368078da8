"""XPPAUT's .ode files, read with XPPAUT's own meaning or refused by name and line."""
