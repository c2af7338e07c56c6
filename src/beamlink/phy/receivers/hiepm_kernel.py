"""Compiled steps of hiePM. `Evidence` and `Hypotheses.posterior` are their reference."""

import numpy as np

from beamlink._compiling import compiled, decay
from beamlink._types import Complexes, Floats, Ints
from beamlink.phy.receivers.hypotheses import Hypotheses, Terms, gain_evidence

_ROUNDING = 1e-5  # Masses this close are equal, so that no processor's rounding decides.


class Tracker:
    """F users' posteriors over K sectors, for slots that share the `terms` of every beam."""

    def __init__(self, model: Hypotheses, terms: Terms, sectors: int, users: int) -> None:
        self._terms, self._sectors, phases = terms.packed, sectors, terms.by_output is not None
        self._sums: Floats = np.zeros((users, 4 if phases else 1, self._terms.shape[2]), model.real)
        self._prior = np.kron(model.level_prior, model.prior).astype(np.float32)
        self._gains = np.tile(np.array(model.gains), len(model.levels))
        starts = np.flatnonzero(np.diff(model.sector, prepend=-2))
        self._runs = np.r_[starts, len(model.sector)], model.sector[starts].astype(np.int64)

    def add(self, output: Complexes, beam: Ints) -> Floats:
        """Take in one slot, (F,), and return the sectors' posterior: (F, K)."""
        return _add(
            self._sums,
            self._terms,
            beam,
            output,
            self._gains,
            self._prior,
            *self._runs,
            self._sectors,
        )

    def log_likelihood(self) -> Floats:
        """(U, F, V · H)."""
        total, *rest = self._sums.transpose(1, 0, 2)
        if rest:
            total = total + gain_evidence(rest[0] ** 2 + rest[1] ** 2, rest[2], *self._gains)
        return total.reshape(len(total), -1, self._runs[0][-1]).transpose(1, 0, 2)


@compiled
def _add(
    sums: Floats,
    terms: Floats,
    beam: Ints,
    output: Complexes,
    gains: Floats,
    prior: Floats,
    starts: Ints,
    owner: Ints,
    sectors: int,
) -> Floats:
    """`sums` holds the log-likelihood, and with phases the match's two parts and the energy."""
    cases, real = len(prior), sums.dtype.type
    leaves = np.zeros((len(beam), sectors), np.float32)
    score, odds = np.empty(cases, sums.dtype), np.empty(cases, np.float32)
    for user in range(len(beam)):
        own, row = sums[user], terms[beam[user]]
        x, y = real(output[user].real), real(output[user].imag)
        statistic = x * x + y * y
        for h in range(cases):
            own[0, h] += statistic * row[0, h] + row[1, h]
        if len(own) == 1:
            weighed, weight = own[0], prior
        else:
            weighed, weight = score, odds
            for h in range(cases):
                own[1, h] += x * row[2, h] - y * row[3, h]
            for h in range(cases):
                own[2, h] += x * row[3, h] + y * row[2, h]
            for h in range(cases):
                own[3, h] += row[4, h]
            for h in range(cases):
                match, steady, coherent = own[1, h] ** 2 + own[2, h] ** 2, gains[0, h], gains[1, h]
                shrink = real(1) / (real(1) + coherent * own[3, h])
                pull = real(2) * np.sqrt(real(1) + match * steady * shrink * shrink)
                score[h] = own[0, h] + shrink * (match * coherent - steady * own[3, h]) + pull
                odds[h] = prior[h] * shrink
        top = _largest(weighed)
        for h in range(cases):
            odds[h] = weight[h] * decay(np.float32(weighed[h] - top))
        each = starts[-1]
        for level in range(1, cases // each):
            more = odds[level * each : (level + 1) * each]
            for h in range(each):
                odds[h] += more[h]
        total = np.float32(0)
        for run in range(len(owner)):
            mass = np.float32(0)
            for h in range(np.uint64(starts[run]), np.uint64(starts[run + 1])):
                mass += odds[h]
            total += mass
            if owner[run] >= 0:
                leaves[user, owner[run]] += mass
        for sector in range(sectors):
            leaves[user, sector] /= total
    return leaves


@compiled
def _largest(values: Floats) -> float:
    first = second = third = fourth = values[-1]
    for at in range(0, len(values) - 3, 4):
        first, second = max(first, values[at]), max(second, values[at + 1])
        third, fourth = max(third, values[at + 2]), max(fourth, values[at + 3])
    return max(max(first, second), max(third, fourth), values[-3:].max())


@compiled
def descend(leaves: Floats, uniform: Floats) -> Ints:
    """The node to sound next, from posteriors, (F, 2^n). `uniform`, (n, F), breaks ties."""
    users, count = leaves.shape
    best, tree = np.zeros(users, np.int64), np.empty(2 * count)
    for user in range(users):
        for leaf in range(count):
            tree[count + leaf] = leaves[user, leaf]
        for node in range(count - 1, 0, -1):
            tree[node] = tree[2 * node] + tree[2 * node + 1]
        node, least = 1, 2.0
        for level in range(len(uniform)):
            left, right = tree[2 * node], tree[2 * node + 1]
            tied = abs(right - left) <= _ROUNDING * tree[node]
            node = 2 * node + (uniform[level, user] >= 0.5 if tied else right > left)
            if abs(tree[node] - 0.5) <= least + _ROUNDING:  # Of two alike, it takes the narrower.
                best[user], least = node - 2, abs(tree[node] - 0.5)
    return best
