"""Find the weights of beams, within the limits of the hardware."""
