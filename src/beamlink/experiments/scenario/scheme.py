"""Scenario keys for the alignment scheme: code, sectors, pilots and receiver."""

import math
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import model_validator

from beamlink._limits import MAX_CODEWORDS, MAX_PILOT_LENGTH, MAX_SLOTS
from beamlink.experiments.kinds.decoder import DecoderKind
from beamlink.experiments.kinds.keys import given, one_of
from beamlink.experiments.kinds.scheme import PAPERS_DECODER, SchemeKind
from beamlink.experiments.scenario import needs
from beamlink.experiments.scenario.choices import names_of, schemes_picked_by
from beamlink.experiments.scenario.fields import (
    COLUMNS,
    VARIABLE,
    Columns,
    Decibels,
    Section,
    Span,
    Whole,
    key,
    word_or_number,
)
from beamlink.experiments.scenario.open_sections import OpenSection
from beamlink.experiments.scenario.paths import shipped_design
from beamlink.formats.codes import CodeKind
from beamlink.phy.samples.pilots import PilotKind

_AWARE = one_of("receiver.model", "aware")
_ErrorProbability = Annotated[
    Any, word_or_number(("sectored", "measured"), 0, 0.5, ": at 0.5 a bit tells nothing")
]
_Threshold = Annotated[Any, word_or_number(("sectored", "balanced"), 0, math.inf)]


class SchemeSection(OpenSection):
    """The scheme, with the receiver that it was made for."""

    table_name = SchemeKind.table

    name: str | None = key(
        None,
        'Default: "coded", or what alignment.search, [design] or beams.dft_grid picks.',
        choices=lambda: names_of(SchemeKind),
    )


class CodeSection(Section):
    """The code: one word a sector, one bit a slot."""

    name: str = key("hamming(7,4)", "A named code.")
    file: str | None = key(None, "Instead of name: words, a generator, parity checks or an alist.")
    kind: CodeKind | None = key(
        None, "What that file holds, if it does not say.", given("code.file")
    )
    variable: str | None = key(None, VARIABLE, given("code.file"))
    columns: Columns = key(None, COLUMNS, given("code.file"))
    size: Whole | None = key(None, "Use a subcode of this many words.", ge=1, le=MAX_CODEWORDS)
    coset: str | None = key(None, 'Bits added to every word, such as "1000000".')


class SectorsSection(Section):
    """How the angles are divided among the codewords."""

    widths: Literal["water-filling", "equal", "equal-sine", "equal-probability"] = key(
        "water-filling", "The paper's widths, or equal in θ, in sin θ or under the users' prior."
    )
    design_error_probability: _ErrorProbability = key(
        "sectored",
        'The p_e given to water-filling: "sectored", "measured" or a number.',
        one_of("sectors.widths", "water-filling"),
        needs.PINNED_SNR,
    )
    span_deg: Span = key([-90.0, 90.0], "The azimuths that sectors cover, wherever the users are.")
    elevation_span_deg: Span | None = key(
        None,
        "The same in elevation, for a panel. Default: the users', and at least a lobe.",
        needs.PANEL,
    )
    rows: Whole | None = key(
        None,
        "Rows of a panel's sectors. Default: those that make them squarest.",
        needs.PANEL,
        ge=1,
        le=1024,
    )
    wrap: bool = key(False, 'With "equal-sine": one sector takes both ends of the span.')
    order: Literal["natural", "few-edges"] = key(
        "natural", "Codewords in the code's own order, or ordered for few beam edges."
    )


class AlignmentSection(Section):
    """The alignment phase."""

    snr_db: Decibels | None = key(
        None,
        "Cell-edge SNR of a pilot in an ideal beam, or at gain 1 if it has no sector. Default: 20.",
        needs.PILOTS,
    )
    total_snr_db: Decibels | None = key(
        None,
        "Instead of snr_db: the slots' SNRs at gain 1, summed. Compares at equal energy.",
        needs.PILOTS,
    )
    energy: Literal["by-area", "equal"] = key(
        "by-area",
        "Slots' energies follow their beams' areas, as in the paper, or are all equal.",
        needs.PINNED_SNR,
    )
    search: str = key(
        "coded",
        "The code's fixed beams, another search, or perfect alignment as a bound.",
        choices=lambda: schemes_picked_by("alignment.search"),
    )
    levels: Whole | None = key(
        None, "Another search has 2^levels sectors. Default: about one a lobe.", ge=1, le=12
    )
    slots: Whole | None = key(
        None, "Slots of such a search. Default: two a level.", ge=1, le=MAX_SLOTS
    )
    beam_seed: Whole = key(0, 'Picks the random beams of "omp".', ge=0)
    pilot: PilotKind = key("zadoff-chu", "The pilot sequence.")
    pilot_length: Whole | None = key(
        None, "Samples in a pilot. Default: the whole slot.", ge=1, le=MAX_PILOT_LENGTH
    )
    threshold: _Threshold = key(
        "sectored", '"sectored", "balanced" (p_md = p_fa on the real beams) or a number.'
    )

    @model_validator(mode="before")
    @classmethod
    def _default_snr(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and keys.get("snr_db") is keys.get("total_snr_db") is None:
            return {**keys, "snr_db": needs.DEFAULT_SNR_DB}
        return keys


class ReceiverSection(OpenSection):
    """What the user does with the slots' outputs."""

    table_name = DecoderKind.table

    decoder: str = key(
        PAPERS_DECODER,
        'How the sector and the data beam are decided. Unless it is set, or if it is "auto", the '
        "scheme gets the decoder that it was made for.",
        choices=lambda: ["auto", *names_of(DecoderKind)],
    )
    prior: Literal["users", "span", "site"] = key(
        "users",
        'Where a decoder expects users. With multipath or one fixed angle, "users" is "span".',
        *needs.INFORMATIVE_PRIOR,
    )
    model: Literal["aware", "one-path"] = key(
        "aware",
        "What a receiver with a posterior knows: the statistics of the scenario, or none.",
        needs.MORE_THAN_ONE_PATH,
    )
    assume: dict[str, Any] | None = key(
        None,
        'Keys that an aware receiver believes instead, as in {"array.phase_error_deg" = 5}.',
        _AWARE,
    )
    snr_uncertainty_db: float = key(
        0.0, "Standard deviation of an aware receiver's doubt about the SNR.", _AWARE, ge=0, le=30
    )
    fading: Literal["auto", "slot", "frame", "magnitude"] = key(
        "auto", "Assume one path with a new gain each slot, one a frame, or only one magnitude."
    )
    window_samples: Whole | None = key(
        None, "Lags searched for the pilot. Default: impairments.timing_samples + 1.", ge=1, le=4096
    )
    combining: Literal["strongest", "energy"] = key(
        "strongest",
        "The statistic is that of the window's strongest lag, or all lags' mean.",
        given("receiver.window_samples", "impairments.timing_samples"),
    )
    segments: Whole = key(1, "Parts of the pilot that are combined without their phases.", ge=1)

    @property
    def names_decoder(self) -> bool:
        """Whether the user chose the decoder, and did not leave that to the scheme."""
        return "decoder" in self.model_fields_set and self.decoder != "auto"


class DesignSection(Section):
    """A stored design, in place of the code, the sectors and the synthesis."""

    file: str | None = key(None, "A design.json from `optimize` or `design --out`.")
    name: str | None = key(
        None,
        'Instead of file: a design for 64 elements and "least-outage" that beamlink ships.',
        choices=lambda: schemes_picked_by("design.name"),
    )

    @property
    def path(self) -> Path | None:
        """The design's file, whether it is the user's or a shipped one."""
        if self.file:
            return Path(self.file)
        return shipped_design(self.name) if self.name else None


class OptimizeSection(Section):
    """What `beamlink optimize` trains for."""

    conditions: list[dict[str, Any]] = key(
        [], "Tables of changed keys. One design is trained for them all.", max_length=32
    )
