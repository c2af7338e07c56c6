"""Pilots sample by sample: taps, noise, the front end, and the compiled kernels."""
