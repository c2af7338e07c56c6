"""A design as tables of text."""

from typing import Any

from beamlink.channels.budget import to_db
from beamlink.experiments.views.tables import Table, number


def design_tables(document: dict[str, Any], most_rows: int = 256) -> list[Table]:
    """Return a design's tables: one of its first `most_rows` sectors, and one of its slots."""
    columns = {"sectors_deg": "angles (degrees)", "ue_sectors_deg": "at the user (degrees)"}
    if "sector_angles" in document:
        columns["sectors_deg"] = f"{' by '.join(document['sector_angles'])} (degrees)"
    ends = [name for name in columns if name in document]
    sectors = [
        [str(sector), "".join(map(str, word))]
        + [_outline(document[end][sector]) for end in ends]
        + [number(document["widths_rad2"][sector])]
        for sector, word in enumerate(document["codewords"][:most_rows])
    ]
    count = len(document["codewords"])
    title = f"{count:,} sectors" + (
        f"; the JSON has those after the first {most_rows}" if count > most_rows else ""
    )
    slots = [
        [str(slot + 1), number(to_db(snr)), number(threshold)]
        for slot, (snr, threshold) in enumerate(
            zip(document["slot_snr"], document["thresholds"], strict=True)
        )
    ]
    return [
        Table(
            title, ["sector", "codeword", *(columns[end] for end in ends), "area (rad²)"], sectors
        ),
        Table(f"{len(slots)} slots", ["slot", "SNR at gain 1 (dB)", "threshold"], slots),
    ]


def _outline(parts: list[list[float]]) -> str:
    """Return a sector's intervals or boxes as text, or the box around them if there are many."""
    if len(parts) > 2 and len(parts[0]) == 4:
        left, right, bottom, top = zip(*parts, strict=True)
        return "within " + _outline([[min(left), max(right), min(bottom), max(top)]])
    return ", ".join(
        " by ".join(
            f"{low:.2f} to {high:.2f}" for low, high in zip(each[::2], each[1::2], strict=True)
        )
        for each in parts
    )


def design_notes(document: dict[str, Any]) -> list[str]:
    """Return the lines below a design's tables: its energies, its closed loop and its notes."""
    notes = [
        f"φ_s = {document['phi_s']:.3e} J/rad², φ_d = {document['phi_d']:.3e} J/rad², "
        f"total SNR {number(to_db(sum(document['slot_snr'])))} dB, "
        f"{document['feedback_bits'] if document['feedback_bits'] is not None else 'unlimited'} "
        f"feedback bits."
    ]
    if loop := (document["water_filling"] or {}).get("closed_loop"):
        verdict = "settled at" if loop["settled"] else "did not settle, and ended at"
        measured = loop["measured"]
        notes.append(
            f"The measured p_e {verdict} {number(measured[-1])} after {len(measured)} designs."
        )
    return notes + document["notes"]
