"""A design as tables of text."""

from beamlink.channels.budget import to_db
from beamlink.experiments.running.designing import Design
from beamlink.experiments.views.tables import Table, number

_MAX_ROWS = 64


def design_tables(design: Design) -> list[Table]:
    document = design.to_dict()
    columns = {"sectors_deg": "angles (degrees)", "ue_sectors_deg": "at the user (degrees)"}
    ends = [name for name in columns if name in document]
    sectors = [
        [str(sector), "".join(map(str, word))]
        + [
            ", ".join(f"{low:.2f} to {high:.2f}" for low, high in document[end][sector])
            for end in ends
        ]
        + [number(document["widths_rad2"][sector])]
        for sector, word in enumerate(document["codewords"][:_MAX_ROWS])
    ]
    count = len(document["codewords"])
    title = f"{count:,} sectors" + (
        f"; --json has those after the first {_MAX_ROWS}" if count > _MAX_ROWS else ""
    )
    slots = [
        [str(slot + 1), number(to_db(snr)), number(threshold)]
        for slot, (snr, threshold) in enumerate(
            zip(design.slot_snr, design.thresholds, strict=True)
        )
    ]
    return [
        Table(
            title, ["sector", "codeword", *(columns[end] for end in ends), "area (rad²)"], sectors
        ),
        Table(f"{len(slots)} slots", ["slot", "SNR at gain 1 (dB)", "threshold"], slots),
    ]


def design_notes(design: Design) -> list[str]:
    notes = [
        f"φ_s = {design.phi_s:.3e} J/rad², φ_d = {design.phi_d:.3e} J/rad², "
        f"total SNR {number(to_db(design.slot_snr.sum()))} dB, "
        f"{design.feedback_bits} feedback bits."
    ]
    if loop := design.closed_loop:
        verdict = "settled at" if loop.settled else "did not settle, and ended at"
        measured = loop.error_probabilities
        notes.append(
            f"The measured p_e {verdict} {number(measured[-1])} after {len(measured)} designs."
        )
    return notes
