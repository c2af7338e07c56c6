"""One module for each kind of findings: its sentences, tables and figure, from its document."""
