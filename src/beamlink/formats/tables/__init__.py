"""Open a file, and read it as named columns of numbers."""
