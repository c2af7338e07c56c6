"""Which way a layout or a pattern faces, in the axes of its own file."""

from dataclasses import dataclass

import numpy as np

from beamlink._errors import InputError, warn
from beamlink._types import Floats
from beamlink.arrays.direction import Direction
from beamlink.arrays.maps import Boresight, axes_of

_FLAT_WAVELENGTHS = 1e-3
# The mean of a pattern's directions, weighted by power, is a vector of length 1 for a pencil beam
# and 0 for a dipole. A pattern faces one way only if that vector is longer than this.
_ONE_SIDED = 0.25


@dataclass(frozen=True)
class Facing:
    """What the scenario says about the axis that a file's antenna faces.

    `own` is an axis given for this file, which is always used. `shared` is one given for a layout
    and an element's pattern at once, which is used only if this file fits it. `key` is the scenario
    key that messages tell the user to set.
    """

    key: str
    own: Boresight | None = None
    shared: Boresight | None = None


def layout_boresight(facing: Facing, positions: Floats) -> Boresight:
    """Return the axis that elements at (N, 3) positions face. A panel faces its thinnest side."""
    extent = dict(zip("xyz", np.ptp(positions, axis=0), strict=True))
    thin = [axis for axis in "xyz" if extent[axis] <= min(extent.values()) + _FLAT_WAVELENGTHS]
    if facing.own:
        if facing.own[1] != "x" and facing.own[1] not in thin and "x" in thin:
            warn(
                f"The layout spreads along {facing.own[1]}, which {facing.key} makes its "
                "broadside, so it is an endfire array. If it faces +x, remove that key."
            )
        return facing.own
    if facing.shared is None:
        if extent["x"] > max(min(extent["y"], extent["z"]), _FLAT_WAVELENGTHS):
            raise _layout_question(facing.key, thin)
        return "+x"
    if facing.shared[1] not in thin:
        if "x" in thin:  # It cannot face that way, so the axis is the element pattern's.
            return "+x"
        if facing.shared[1] != "x":
            raise _layout_question(facing.key, thin)
        warn(
            f"The layout spreads along x, and is taken to face {facing.shared}, as the element "
            f'does. If its file has other axes, set {facing.key} = "+{thin[-1]}". To confirm it, '
            f'set that key to "{facing.shared}".'
        )
    elif "x" in thin and not np.allclose(positions @ axes_of(facing.shared).T, positions):
        warn(
            f"The layout is taken to face {facing.shared}, as the element does. If its file has "
            f'other axes, set {facing.key} = "+x". To confirm it, set that key to '
            f'"{facing.shared}".'
        )
    return facing.shared


def _layout_question(key: str, thin: list[str]) -> InputError:
    lines = ["its elements spread along x, which is broadside by default."]
    for axis in reversed(thin):
        plane, up = "-".join("xyz".replace(axis, "")), "y" if axis == "z" else "z"
        lines += [
            f"If they lie in the {plane} plane and face {sign}{axis}, with {up} up, set {key} = "
            f'"{sign}{axis}"'
            for sign in "+-"
        ]
    lines.append(f'If they face +x all the same, set {key} = "+x"')
    return InputError("\n  ".join(lines))


def pattern_boresight(
    facing: Facing, azimuth_rad: Floats, elevation_rad: Floats, gains: Floats, *, polar: bool
) -> Boresight:
    """Return the axis that gains on this grid, (J, I, B), face. The angles count from +x."""
    mean = _mean_direction(azimuth_rad, elevation_rad, gains)
    axis = int(np.abs(mean).argmax())
    likely = ("+" if mean[axis] > 0 else "-") + "xyz"[axis]
    length = float(np.linalg.norm(mean))

    def turns_away(boresight: Boresight) -> bool:
        """Return whether the power clearly goes more than 70° from that axis."""
        return length > _ONE_SIDED and axes_of(boresight)[0] @ mean < 0.35 * length

    advice = (
        f"Most of its power goes towards {likely}.\n"
        f'  If that is its broadside, set {facing.key} = "{likely}"\n'
        "  Otherwise name that axis. Up is then +z, or +y for an antenna that faces along z."
    )
    if facing.own is None and facing.shared:
        if polar and not turns_away(facing.shared):
            return facing.shared
        if not polar and length > _ONE_SIDED and likely == facing.shared:
            return facing.shared
        if polar or turns_away("+x"):
            raise InputError(f"it does not face {facing.shared}, as the layout does. {advice}")
    if facing.own is None and polar:
        raise InputError(f"θ and φ do not say which way the antenna faces. {advice}")
    if turns_away(chosen := facing.own or "+x"):
        warn(
            f"A pattern is taken to face {chosen}, but most of its power goes towards {likely}. "
            f'If that is its broadside, set {facing.key} = "{likely}".'
        )
    return chosen


def _mean_direction(azimuth_rad: Floats, elevation_rad: Floats, gains: Floats) -> Floats:
    area = np.outer(np.gradient(np.sin(elevation_rad)), np.ones(len(azimuth_rad)))
    weight = np.nan_to_num(gains / np.nanmax(gains)).sum(axis=2) * area
    towards = Direction.at(azimuth_rad, elevation_rad[:, None]).cosines()
    return np.tensordot(towards, weight / weight.sum(), 2)
