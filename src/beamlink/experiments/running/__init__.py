"""Sweeps, stopping rules, pools and progress, and the calls that design, run and replay."""
