"""The model language: text to tokens, tokens to a tree, and the tree to the expression graph."""
