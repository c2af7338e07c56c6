"""A replayed frame as tables of text."""

from typing import Any

from beamlink.experiments.views.tables import Table, number


def replay_tables(document: dict[str, Any]) -> list[Table]:
    """Return a replayed frame's tables: one of its properties, and one of its slots."""
    facts = document["parameters"] | {
        name: value
        for name, value in document.items()
        if not isinstance(value, list | dict | None) and name != "format"
    }
    listed = ("statistic", "thresholds", "bits", "true_bits")
    columns = ("beams", "statistic") if document["bits"] is None else listed
    slots = zip(*(document[name] for name in columns), strict=True)
    header = ["slot", *(name.replace("_", " ").removesuffix("s") for name in columns)]
    rows = [[name.replace("_", " "), _shown(value)] for name, value in facts.items()]
    return [
        Table("The frame", ["property", "value"], rows),
        Table("Its slots", header, [[str(k), *map(_shown, row)] for k, row in enumerate(slots, 1)]),
    ]


def _shown(value: Any) -> str:
    return number(value) if isinstance(value, float) else str(value)
