"""The users' files that a scenario names, read with its options."""
