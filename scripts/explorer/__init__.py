"""The explorer in a real browser: its picture for the manual, and its measurements."""
