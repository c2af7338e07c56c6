"""Error rates without sampling: closed forms, and quadrature over the users."""
