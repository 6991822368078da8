"""From what a user typed to a checked problem, with a line number for each mistake."""
