"""One small reader for each tool's own format. It gives `None` for a text that is not its own."""
