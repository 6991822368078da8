"""The key `data`: from typed values or the columns of a CSV file to functions of time."""
