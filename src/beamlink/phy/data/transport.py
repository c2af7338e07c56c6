"""Transport blocks through Sionna: 5G NR LDPC coding and QAM, chosen by MCS index."""

import contextlib
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from beamlink._errors import InputError
from beamlink._sionna import Sionna, sionna
from beamlink._types import Bools, Complexes, Floats

_BATCH = 64


@dataclass(frozen=True, kw_only=True)
class Transport:
    """Blocks that fill `symbols` QAM symbols, by the downlink MCS tables of 3GPP TS 38.214.

    If not `coded`, the MCS sets only the constellation.
    """

    mcs: int
    symbols: int
    table: int = 1
    coded: bool = True

    @property
    def payload_bits(self) -> int:
        with sionna("data.mcs") as library:
            return _blocks(library, self).payload_bits

    def modulate(self, bits: Bools) -> Complexes:
        """(B, payload_bits) -> (B, symbols), of mean power 1."""
        with sionna("data.mcs") as library:
            blocks = _blocks(library, self)
            tensor = library.tensor(bits.astype(np.float32))
            return library.array(blocks.mapper(blocks.encoder(tensor) if self.coded else tensor))

    def demodulate(self, symbols: Complexes, noise_variance: Floats) -> Bools:
        """Equalised symbols and their noise, each (B, symbols) -> (B, payload_bits)."""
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
    except (ValueError, AssertionError) as error:
        raise InputError(
            f"Sionna cannot code data.mcs = {transport.mcs} in {transport.symbols} symbols "
            f"({' '.join(str(error).split()).rstrip('.')}). Change data.mcs or data.symbols."
        ) from None
    return _Blocks(int(encoder.k), mapper, demapper, encoder, phy.nr.TBDecoder(encoder))
