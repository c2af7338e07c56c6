"""Read measured patterns of beams and elements, and measured array responses."""
