"""Arrays: a config with indices, written out as one with a key for each element."""
