"""A module for each computing command: it turns a problem into jobs, and results into tables."""
