"""The ways to lay out a scheme: a code, a file of beams, a stored design or a tree."""
