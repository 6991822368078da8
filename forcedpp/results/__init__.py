"""The results file: its tables, and how they are written, read and exported."""
