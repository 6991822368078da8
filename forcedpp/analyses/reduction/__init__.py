"""One-dimensional views of a model: its graph, and the map on an invariant curve."""
