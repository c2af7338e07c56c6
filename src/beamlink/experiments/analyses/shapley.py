"""Share out what several causes add together, when each one's effect depends on the others."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any


def subsets(causes: Sequence[str]) -> list[frozenset[str]]:
    """Return every set of these causes, from none of them to all."""
    sizes = range(len(causes) + 1)
    return [frozenset(each) for size in sizes for each in itertools.combinations(causes, size)]


def shapley_value(cause: str, values: Mapping[frozenset[str], Any]) -> Any:
    """Return what a cause adds, averaged over the orders in which the causes can be added.

    `values` holds a number or an array for each of the `subsets`. A cause in none of them adds 0.
    """
    count = max(map(len, values))
    return sum(
        (values[others | {cause}] - value) / (count * math.comb(count - 1, len(others)))
        for others, value in values.items()
        if cause not in others and others | {cause} in values
    )
