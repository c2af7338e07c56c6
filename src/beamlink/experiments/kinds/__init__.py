"""The kinds of channel, scheme, decoder and metric: what an entry holds, and the table of them.

This package knows no kind by name. beamlink's own entries are in `experiments.builtin`, and are
registered just as a plugin's are.
"""
