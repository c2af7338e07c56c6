"""Read and write beam weights."""
