"""The symbolic image: a covering of the chain-recurrent set by boxes, and its Morse graph."""
