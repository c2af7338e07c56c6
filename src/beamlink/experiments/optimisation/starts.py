"""The codes from which the optimiser starts, of many families and sizes."""

import contextlib
import itertools
import math
from collections.abc import Iterator

import numpy as np

from beamlink._errors import InputError
from beamlink._types import Ints
from beamlink.phy import few_edges_order, named_code

_MAX_WORDS = 256


def starting_codes(slots: int, lobes: float, *, cyclic: bool) -> Iterator[tuple[str, Ints]]:
    """Yield each distinct code's name and its words, (K, `slots`), ordered for few beam edges.

    The first is exhaustive search. The others have no more words than the users' range has `lobes`,
    which are the widths of a narrow beam. With `cyclic`, the range's two ends are neighbours.
    """
    names, most_words = _code_names(slots), min(max(lobes, 2), _MAX_WORDS)
    sizes = {max(2, min(math.ceil(lobes * share), _MAX_WORDS)) for share in (0.25, 0.5, 0.75)}
    seen = set()
    for name, size in itertools.product(names, [None, *sorted(sizes)]):
        with contextlib.suppress(InputError):  # Most families have no code of this length.
            words = named_code(name, size).words
            fits = words.shape[1] == slots and (len(words) <= most_words or name == names[0])
            if fits and words.any(axis=0).all() and words.tobytes() not in seen:
                seen.add(words.tobytes())
                label = name if size is None else f"{name}, {size} words"
                yield label, np.array(words[few_edges_order(words, cyclic=cyclic)])


def _code_names(slots: int) -> list[str]:
    """Return the names of the codes to try. Not all of them exist for so many slots."""
    order = slots.bit_length()
    return [
        f"exhaustive({slots})",
        *(f"constant-weight({slots},{weight})" for weight in (2, 3, 4) if 2 * weight <= slots),
        f"hamming({slots},{slots - order})",
        f"extended-hamming({slots},{slots - order})",
        f"simplex({slots},{order})",
        f"golay({slots},12)",
        f"gray({min(slots, 8)})",
        f"reed-muller(1,{order - 1})",
        *(f"bch({slots},{dimension})" for dimension in (5, 6, 7)),
    ]
