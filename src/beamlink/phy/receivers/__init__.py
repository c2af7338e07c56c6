"""How a user decides: decoders, adaptive searches, and the models behind them."""
