"""Analyses of one scenario: attribution, audit and least energy."""
