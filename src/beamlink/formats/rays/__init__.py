"""Read the output of ray tracers, and tables of paths."""
