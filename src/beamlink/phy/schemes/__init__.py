"""The one interface of schemes, the adapters to it, and the built-in schemes written on it."""
