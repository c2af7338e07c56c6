"""Schemes as pilot weights and a function of the outputs: the interface, and built-in ones."""
