"""Transport blocks of 5G NR: LDPC coding and QAM, chosen by MCS index. Sionna defines them."""

import contextlib
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from beamlink._cache import Arrays, remembered
from beamlink._errors import InputError
from beamlink._sionna import Sionna, require, sionna
from beamlink._types import Bools, Complexes, Floats
from beamlink.phy.data import qam
from beamlink.phy.data.structure import Structure, code_arrays

_BATCH = 64


@dataclass(frozen=True, kw_only=True)
class Transport:
    """Blocks that fill `symbols` QAM symbols, by the downlink MCS tables of 3GPP TS 38.214.

    If not `coded`, the MCS sets only the constellation. `by_sionna` runs Sionna's own blocks, and
    otherwise their structure is read from it once.
    """

    mcs: int
    symbols: int
    table: int = 1
    coded: bool = True
    by_sionna: bool = False

    @cached_property
    def _arrays(self) -> Arrays:
        """The code and the constellation. They stay with the object, so workers need no Sionna."""
        return _structure_arrays(self)

    @cached_property
    def _structure(self) -> Structure:
        return Structure(**{name: each for name, each in self._arrays.items() if name != "points"})

    @property
    def payload_bits(self) -> int:
        """The number of information bits in one block."""
        if self.by_sionna:
            with sionna("data.mcs") as library:
                return _blocks(library, self).payload_bits
        return int(self._arrays["payload"])

    def modulate(self, bits: Bools) -> Complexes:
        """Return the payloads as symbols of mean power 1: (B, payload_bits) -> (B, symbols)."""
        if not self.by_sionna:
            return qam.modulate(
                self._structure.encode(bits) if self.coded else bits, self._arrays["points"]
            )
        with sionna("data.mcs") as library:
            blocks = _blocks(library, self)
            tensor = library.tensor(bits.astype(np.float32))
            return library.array(blocks.mapper(blocks.encoder(tensor) if self.coded else tensor))

    def demodulate(self, symbols: Complexes, noise_variance: Floats) -> Bools:
        """Return the payloads, (B, payload_bits), from equalised symbols and their noise.

        Both arguments are (B, symbols).
        """
        if not self.by_sionna:
            ratios = qam.bit_ratios(symbols, noise_variance, self._arrays["points"])
            return self._structure.decode(ratios) if self.coded else ratios < 1
        decided = []
        with sionna("data.mcs") as library:
            blocks = _blocks(library, self)
            for start in range(0, len(symbols), _BATCH):
                part = slice(start, start + _BATCH)
                noise = np.maximum(noise_variance[part], 1e-6)  # Single precision would overflow.
                ratios = blocks.demapper(library.tensor(symbols[part]), library.tensor(noise))
                decided.append(
                    library.array(blocks.decoder(ratios)[0] if self.coded else ratios) > 0
                )
        return np.concatenate(decided)


@lru_cache(maxsize=32)
def _structure_arrays(transport: Transport) -> Arrays:
    def read() -> Arrays:
        with sionna("data.mcs") as library:
            blocks = _blocks(library, transport)
            size, points = np.array(blocks.payload_bits), blocks.mapper.constellation.points
            arrays = {"payload": size, "points": library.array(points)}
            if not transport.coded:
                return arrays
            bits = np.random.default_rng(0).random((3, size)) < [[0], [0.5], [0.5]]
            words = library.array(blocks.encoder(library.tensor(1.0 * bits))) > 0
            code = code_arrays(blocks.encoder, library.array, scrambling=words[0])
        if not np.array_equal(Structure(payload=size, **code).encode(bits), words):
            raise InputError(
                "This Sionna builds its code in a way that beamlink does not know. Install the "
                'version that an extra names, or set data.decoder = "sionna".'
            )
        return arrays | code

    return remembered(("transport", 2, transport, require("data.mcs")), read)


def base_graph(payload_bits: int, rate: float) -> int:
    """Return the LDPC base graph of TS 38.212, 7.2.2, for a payload without its CRC.

    `rate` is the MCS's own code rate.

    >>> base_graph(672, 679 / 1024), base_graph(3840, 679 / 1024)
    (2, 1)
    """
    small = payload_bits <= 292 or (payload_bits <= 3824 and rate <= 0.67)
    return 2 if small or rate <= 0.25 else 1


def _use_base_graph(phy: Any, encoder: Any, graph: int) -> None:
    """Make the encoder use this base graph.

    Sionna picks the graph with the CRC counted, and has no option to name another.
    """
    code = encoder.ldpc_encoder
    encoder._encoder = phy.fec.ldpc.LDPC5GEncoder(  # noqa: SLF001
        code.k, code.n, num_bits_per_symbol=1, bg=f"bg{graph}"
    )


@dataclass(frozen=True)
class _Blocks:
    payload_bits: int
    mapper: Any
    demapper: Any
    encoder: Any = None
    decoder: Any = None


@lru_cache(maxsize=8)
def _blocks(library: Sionna, transport: Transport) -> _Blocks:
    phy = library.phy
    order, rate = phy.nr.utils.decode_mcs_index(
        transport.mcs, table_index=transport.table, is_pusch=False
    )
    order, rate = int(order), float(rate)
    mapper, demapper = phy.mapping.Mapper("qam", order), phy.mapping.Demapper("app", "qam", order)
    coded_bits = transport.symbols * order
    if not transport.coded:
        return _Blocks(coded_bits, mapper, demapper)
    try:
        with contextlib.redirect_stdout(None):  # It prints a note when it rounds the size.
            size = phy.nr.TBEncoder(int(coded_bits * rate), coded_bits, rate, order).tb_size
            encoder = phy.nr.TBEncoder(int(size), coded_bits, rate, order, channel_type="PDSCH")
            _use_base_graph(phy, encoder, base_graph(int(size), rate))
    except (ValueError, AssertionError) as error:
        raise InputError(
            f"Sionna cannot code data.mcs = {transport.mcs} in {transport.symbols} symbols "
            f"({' '.join(str(error).split()).rstrip('.')}). Change data.mcs or data.symbols."
        ) from None
    return _Blocks(int(encoder.k), mapper, demapper, encoder, phy.nr.TBDecoder(encoder))
