"""From a setup and a block's number to counts, and from counts to estimates."""
