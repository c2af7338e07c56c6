"""Design alignment for the real array, by gradient descent on expected outage."""
