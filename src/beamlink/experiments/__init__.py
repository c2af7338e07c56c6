"""Scenarios, designs, runs and studies. The public names are in the `beamlink` package."""
