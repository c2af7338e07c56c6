"""The form in which an audit reports on one assumption."""

from typing import Any

TOLERANCE = 0.05

Check = dict[str, Any]


def verdict(name: str, assumption: str, holds: Any, size: str, /, **values: Any) -> Check:
    """Return a check with the `size` of its failure. `holds` is `None` for too few samples."""
    holds = None if holds is None else bool(holds)
    word = {True: "Holds", False: "Fails", None: "Too few samples to tell"}[holds]
    check = {"name": name, "assumption": assumption, "holds": holds}
    return check | {"verdict": f"{word}: {size}.", "values": values}


def untested(
    name: str, assumption: str, why: str = "these users do not bear on it", /, **values: Any
) -> Check:
    """Return a check that was not made, with the reason."""
    return verdict(name, assumption, None, why, **values) | {"verdict": f"Not tested: {why}."}
