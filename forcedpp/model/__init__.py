"""A model as symbols: its expression graph, derivatives and structure."""
