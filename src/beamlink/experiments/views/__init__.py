"""Tables, figures, pages and exports, drawn from records alone."""
