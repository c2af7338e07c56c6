"""Where the search starts: codes of many families and sizes, laid out for the array."""

import contextlib
import math
from collections.abc import Iterator

import numpy as np

from beamlink._errors import InputError
from beamlink._types import Ints
from beamlink.phy import few_edges_order, named_code


def starting_codes(slots: int, lobes: float, *, cyclic: bool) -> Iterator[tuple[str, Ints]]:
    """Named lists of words, ordered for few beam edges, for a range `lobes` beams wide."""
    order = slots.bit_length()
    names = [
        f"exhaustive({slots})",
        *(f"constant-weight({slots},{weight})" for weight in (2, 3, 4) if 2 * weight <= slots),
    ]
    names += [f"hamming({slots},{slots - order})", f"extended-hamming({slots},{slots - order})"]
    names += [f"simplex({slots},{order})", f"golay({slots},12)", f"gray({min(slots, 8)})"]
    names += [
        f"reed-muller(1,{order - 1})",
        *(f"bch({slots},{dimension})" for dimension in (5, 6, 7)),
    ]
    seen = set()
    for name in names:
        for size in (
            None,
            *sorted({max(2, min(math.ceil(lobes * share), 256)) for share in (0.25, 0.5, 0.75)}),
        ):
            with contextlib.suppress(InputError):  # Most families have no code of this length.
                words = named_code(name, size).words
                fits = words.shape[1] == slots and (
                    len(words) <= min(max(lobes, 2), 256) or name == names[0]
                )
                if fits and words.any(axis=0).all() and words.tobytes() not in seen:
                    seen.add(words.tobytes())
                    label = name if size is None else f"{name}, {size} words"
                    yield label, np.array(words[few_edges_order(words, cyclic=cyclic)])
