"""One branch or curve of cycles: its defining system, test functions, normal forms and ends."""
