"""What the users' receivers know, and the decoders and data receivers that follow from it."""
