"""Fit the weights of a code's beams to the least probability of a detection error."""
