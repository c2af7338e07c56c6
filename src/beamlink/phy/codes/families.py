"""Codes by name, such as ``hamming(7,4)``."""

import itertools
import math
import re
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from beamlink._errors import InputError, did_you_mean
from beamlink._limits import MAX_CODEWORDS, MAX_SLOTS
from beamlink._types import Ints
from beamlink.phy.codes.code import Code, binary_words, linear_code, require_listable

# Primitive polynomials of GF(2^m), by m, one bit a coefficient.
_PRIMITIVE = {
    2: 0o7,
    3: 0o13,
    4: 0o23,
    5: 0o45,
    6: 0o103,
    7: 0o211,
    8: 0o435,
    9: 0o1021,
    10: 0o2011,
}
# The best convolutional codes of memory 2, by the reciprocal of their rate.
_CONVOLUTIONAL = {2: (0o7, 0o5), 3: (0o7, 0o7, 0o5), 4: (0o7, 0o7, 0o7, 0o5)}


@lru_cache(maxsize=32)
def named_code(name: str, size: int | None = None) -> Code:
    """Return the code that has this name. Its words are cached, and so are read-only.

    Args:
        name: A family and its numbers, as the key `code.name` takes them: for example
            "hamming(7,4)", "bch(15,5)" or "exhaustive(16)".
        size: If given, only a subcode of this many words is returned.

    Raises:
        InputError: If no code has the name, or its words are too many to list.

    >>> code = named_code("hamming(7,4)")
    >>> len(code), code.length, code.minimum_distance
    (16, 7, 3)
    """
    match = re.fullmatch(
        r"([a-z_-]+)(?:\((\d{1,12}(?:,\d{1,12})*)\))?", "".join(name.lower().split())
    )
    if not match:
        raise InputError(f'"{name}" is not the name of a code. Write it like "hamming(7,4)".')
    family = match[1].replace("_", "-")
    if family not in _FAMILIES:
        raise InputError(f'there is no code "{family}". {did_you_mean(family, _FAMILIES)}')
    build, example, rule = _FAMILIES[family]
    numbers = [int(number) for number in match[2].split(",")] if match[2] else []
    if any(number > MAX_SLOTS for number in numbers):
        raise InputError(f'"{name}" is too long: the limit is {MAX_SLOTS:,} slots.')
    expected = len(example.split(","))
    code = build(*numbers, size=size) if len(numbers) == expected else None
    if code is None:
        raise InputError(
            f'"{name}" does not exist. Write {family}{rule}, like "{family}({example})".'
        )
    code.words.flags.writeable = False
    return code


def _listed(words: Ints, size: int | None) -> Code:
    code = Code(words.astype(np.uint8))
    return code if size is None else code.subcode(size)


def _order(length: int) -> int:
    """Return m if the length is 2^m − 1, and otherwise 0."""
    return length.bit_length() if length & (length + 1) == 0 else 0


def _with_parity(generator: Ints) -> Ints:
    return np.column_stack([generator, generator.sum(axis=1) % 2])


def _hamming_generator(length: int, dimension: int) -> Ints | None:
    checks = _order(length)
    if checks < 2 or dimension != length - checks:
        return None
    columns = binary_words(np.arange(1, length + 1), checks)[:, ::-1]
    return np.column_stack([np.eye(dimension, dtype=int), columns[columns.sum(axis=1) > 1]])


def _hamming(length: int, dimension: int, *, size: int | None) -> Code | None:
    generator = _hamming_generator(length, dimension)
    return None if generator is None else linear_code(generator, size)


def _extended_hamming(length: int, dimension: int, *, size: int | None) -> Code | None:
    generator = _hamming_generator(length - 1, dimension)
    return None if generator is None else linear_code(_with_parity(generator), size)


def _cyclic_generator(polynomial: list[int], length: int) -> Ints:
    row = np.pad(polynomial, (0, length - len(polynomial)))
    return np.array([np.roll(row, shift) for shift in range(length - len(polynomial) + 1)])


def _bch(length: int, dimension: int, *, size: int | None) -> Code | None:
    order = _order(length)
    if order not in _PRIMITIVE or not 0 < dimension < length:
        return None
    roots: set[int] = set()
    for exponent in range(1, length):  # α, α², ... with their conjugates, until the rate is met.
        if len(roots) < length - dimension:
            roots |= {exponent * 2**step % length for step in range(order)}
    if len(roots) != length - dimension:
        return None
    powers = [1]
    for _ in range(length - 1):
        doubled = powers[-1] << 1
        powers.append(doubled ^ _PRIMITIVE[order] if doubled >> order else doubled)
    logarithm = {value: exponent for exponent, value in enumerate(powers)}
    polynomial = [1]
    for root in roots:  # Multiply by x + α^root.
        scaled = [powers[(logarithm[c] + root) % length] if c else 0 for c in polynomial]
        polynomial = [a ^ b for a, b in zip([*polynomial, 0], [0, *scaled], strict=True)]
    return linear_code(_cyclic_generator(polynomial, length), size)


def _golay(length: int, dimension: int, *, size: int | None) -> Code | None:
    if length not in (23, 24) or dimension != 12:
        return None
    generator = _cyclic_generator([1, 1, 0, 0, 0, 1, 1, 1, 0, 1, 0, 1], 23)
    return linear_code(generator if length == 23 else _with_parity(generator), size)


def _reed_muller(degree: int, variables: int, *, size: int | None) -> Code | None:
    if degree > variables or 2**variables > MAX_SLOTS:
        return None
    points = binary_words(np.arange(2**variables), variables)
    monomials = [
        points[:, list(chosen)].prod(axis=1)
        for count in range(degree, -1, -1)
        for chosen in itertools.combinations(range(variables), count)
    ]
    return linear_code(np.array(monomials), size)


def _simplex(length: int, dimension: int, *, size: int | None) -> Code | None:
    if dimension < 1 or _order(length) != dimension:
        return None
    return linear_code(binary_words(np.arange(1, length + 1), dimension).T, size)


def _convolutional(length: int, dimension: int, *, size: int | None) -> Code | None:
    steps = dimension + 2
    if dimension < 1 or length % steps or length // steps not in _CONVOLUTIONAL:
        return None
    response = binary_words(np.array(_CONVOLUTIONAL[length // steps]), 3).T.ravel()
    shifts = _cyclic_generator(list(response), length)
    return linear_code(shifts[:: length // steps], size)


def _constant_weight(length: int, weight: int, *, size: int | None) -> Code | None:
    if not 0 < weight <= length:
        return None
    if size is None:
        require_listable(math.comb(length, weight))
    supports = list(itertools.islice(itertools.combinations(range(length), weight), MAX_CODEWORDS))
    if math.comb(length, weight) > MAX_CODEWORDS:  # The first words would leave late slots unused.
        order = np.random.default_rng(0).random((MAX_CODEWORDS, length)).argsort(axis=1)
        supports = sorted({tuple(row) for row in np.sort(order[:, :weight]).tolist()})
    words = np.zeros((len(supports), length), dtype=np.uint8)
    np.put_along_axis(words, np.array(supports), 1, axis=1)
    return _listed(words, size)


def _multi_finger(length: int, sectors: int, fingers: int, *, size: int | None) -> Code | None:
    """Return a code whose slots each cover `fingers` sectors, drawn from the least covered."""
    if not (length and 0 < fingers <= sectors):
        return None
    rng = np.random.default_rng(0)
    words = np.zeros((sectors, length), dtype=np.uint8)
    for slot in range(length):
        words[np.argsort(words.sum(axis=1) + rng.random(sectors))[:fingers], slot] = 1
    return _listed(words, size)


def _exhaustive(length: int, *, size: int | None) -> Code | None:
    return _constant_weight(length, 1, size=size)


def _uncoded(length: int, *, size: int | None) -> Code | None:
    return linear_code(np.eye(length, dtype=int), size) if length else None


def _gray(length: int, *, size: int | None) -> Code | None:
    generator = np.eye(length, dtype=int) + np.eye(length, k=1, dtype=int)
    return linear_code(generator, size) if length else None


def _repetition(length: int, *, size: int | None) -> Code | None:
    return linear_code(np.ones((1, length), dtype=int), size) if length else None


# Each family's builder, an example of its numbers, and the rule that they must follow.
# A builder returns None if no code has its numbers.
_FAMILIES: dict[str, tuple[Callable[..., Code | None], str, str]] = {
    "hamming": (_hamming, "7,4", "(n,k) with n = 2^m − 1 and k = n − m"),
    "extended-hamming": (_extended_hamming, "8,4", "(n,k) with n = 2^m and k = n − m − 1"),
    "bch": (_bch, "15,5", "(n,k) with n = 2^m − 1 and a k of a narrow-sense BCH code"),
    "golay": (_golay, "23,12", "(n,12) with n = 23 or 24"),
    "reed-muller": (_reed_muller, "1,3", "(r,m) with r ≤ m ≤ 10, for 2^m slots"),
    "simplex": (_simplex, "7,3", "(n,k) with n = 2^k − 1"),
    "convolutional": (_convolutional, "12,4", "(n,k) with n = 2, 3 or 4 times k + 2"),
    "constant-weight": (_constant_weight, "7,2", "(n,w) with 1 ≤ w ≤ n"),
    "multi-finger": (_multi_finger, "16,32,4", "(slots,sectors,fingers) with fingers ≤ sectors"),
    "exhaustive": (_exhaustive, "16", "(n) with n ≥ 1"),
    "uncoded": (_uncoded, "7", "(n) with n ≥ 1"),
    "gray": (_gray, "4", "(n) with n ≥ 1"),
    "repetition": (_repetition, "3", "(n) with n ≥ 1"),
}
