"""A file for each diagram. Any `Diagram` with a `name` in this package is found by itself."""
