"""Sets of directions: what beams should cover, and how a span is divided into sectors."""
