"""The data phase: its power, its bursts and blocks, and the SNR that it needs."""
