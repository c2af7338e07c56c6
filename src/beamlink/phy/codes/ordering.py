"""Which codeword goes to which sector."""

import numpy as np

from beamlink._types import Floats, Ints
from beamlink.phy.codes.code import distances

_SEARCHED_WORDS = 512


def beam_edges(words: Ints, *, cyclic: bool = False) -> int:
    """Return how many edges the slots' beams have between sectors with (K, L) words in order."""
    differs = words != np.roll(words, 1, axis=0)  # Row 0 compares the first word with the last.
    return int(differs.sum() if cyclic else differs[1:].sum())


def few_edges_order(words: Ints, *, cyclic: bool = False) -> Ints:
    """Return an order of the words in which adjacent sectors differ in few slots.

    Every difference is a beam edge, and real beams err at their edges. The order is a travelling
    salesman's tour: a nearest-neighbour tour, which 2-opt moves shorten for up to 512 words.

    Args:
        words: The codewords, (K, L).
        cyclic: Whether the last sector is also adjacent to the first.

    Returns:
        A permutation, (K,). Sector k gets `words[order[k]]`.

    >>> words = np.array([[0, 0], [1, 1], [0, 1], [1, 0]])
    >>> beam_edges(words), beam_edges(words[few_edges_order(words)])
    (5, 3)
    """
    if len(words) > _SEARCHED_WORDS:
        return _nearest_neighbour_tour(words, 0)
    cost = distances(words, words)
    tours = [_nearest_neighbour_tour(words, start) for start in range(min(len(words), 8))]
    if cyclic:
        tours = [_two_opt(tour, cost) for tour in tours]
    else:  # An open path is a tour through one more stop that is next to every word.
        cost = np.pad(cost, (0, 1))
        tours = [_two_opt(np.r_[len(words), tour], cost)[1:] for tour in tours]
    return min(tours, key=lambda tour: beam_edges(words[tour], cyclic=cyclic))


def _nearest_neighbour_tour(words: Ints, start: int) -> Ints:
    signs = 1 - 2 * words.astype(np.float32)
    visited = np.zeros(len(words), dtype=np.float32)
    tour = [start]
    for _ in range(len(words) - 1):
        visited[tour[-1]] = np.inf
        tour.append(int((signs @ signs[tour[-1]] - visited).argmax()))
    return np.array(tour)


def _two_opt(tour: Ints, cost: Floats) -> Ints:
    """Reverse stretches of the tour while that shortens it. The first stop stays first."""
    while True:
        following = np.roll(tour, -1)
        legs = cost[tour, following]
        joined = cost[np.ix_(tour, tour)] + cost[np.ix_(following, following)]
        saving = np.triu(legs[:, None] + legs - joined, 2)
        if saving.max() <= 0:
            return tour
        first, last = np.unravel_index(saving.argmax(), saving.shape)
        tour[first + 1 : last + 1] = tour[last:first:-1]
