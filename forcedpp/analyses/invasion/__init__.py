"""Whether a rare group of states grows on the attractors of the others, and its R0."""
