"""Codes: one word a sector, their order, their decoding table, and water-filling."""
