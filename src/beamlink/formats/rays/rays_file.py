"""Read rays: a ray tracer's own output, or a table of paths."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from beamlink._errors import InputError, blamed_on, warn
from beamlink._files import PathLike
from beamlink.formats.patterns.variables import variable_sheet
from beamlink.formats.rays import deepmimo, insite, qd, sionna_rt
from beamlink.formats.rays.ray_table import SIONNA, table_rays
from beamlink.formats.rays.traced import RaysFile
from beamlink.formats.tables.binary import read_content
from beamlink.formats.tables.sheet import ColumnMap, Sheet, table_sheet
from beamlink.formats.tables.units import AngleDirection, AngleUnit


@np.errstate(all="ignore")
def read_rays(
    path: PathLike,
    *,
    angle_unit: AngleUnit | None = None,
    phase_carrier_ghz: float | None = None,
    columns: ColumnMap = None,
    variable: str | None = None,
    angle_direction: AngleDirection = "normal",
    transmitter: int | None = None,
    receiver: int | None = None,
) -> RaysFile:
    """Read rays. A plain table has a header, and one row a path. The options are `channel` keys.

    Of a DeepMIMO folder, only one `transmitter` is read, and the `receiver` if one is named.
    """
    folder, rays = deepmimo.folder_of(Path(path)), None
    content = (
        {} if folder else read_content(Path(path), variable, "channel.variable", squeezed=False)
    )
    with blamed_on(path):
        if folder and variable:
            warn("channel.variable has no effect on a DeepMIMO folder.")
        if folder:
            rays = deepmimo.read(folder, transmitter, receiver, phase_carrier_ghz)
        if isinstance(content, str):
            rays = qd.read_json(content, phase_carrier_ghz) or insite.read(content)
            rays = rays or qd.read_text(content, Path(path).stem, phase_carrier_ghz)
        if rays and (columns or angle_unit):
            warn(
                f"channel.columns and channel.angle_unit have no effect on the format "
                f"{rays.source}."
            )
        rays = rays or table_rays(_sheet(content, columns), angle_unit)
        if phase_carrier_ghz and rays.source == SIONNA:
            rays = replace(rays, needs_carrier_phase=False)
        elif phase_carrier_ghz is not None and not (
            folder or rays.source.endswith(("Q-D", SIONNA))
        ):
            warn(
                "channel.phase_carrier_ghz has an effect only with Q-D files, DeepMIMO folders and "
                "Sionna's paths."
            )
        _check(rays)
    if angle_direction == "reversed":
        mirror = np.array([[-1], [1]])
        arrival = None if rays.arrival_rad is None else rays.arrival_rad * mirror
        rays = replace(rays, departure_rad=rays.departure_rad * mirror, arrival_rad=arrival)
    return rays


def _sheet(content: dict[str, np.ndarray] | str, columns: ColumnMap) -> Sheet:
    if isinstance(content, str):
        return table_sheet(content, columns, "channel")
    arrays = sionna_rt.as_table(content) if sionna_rt.is_paths(content) else content
    sheet = variable_sheet({k: np.squeeze(v) + 0.0 for k, v in arrays.items()}, columns, "channel")
    listed = [each for each in sheet.columns if each.values.ndim] or sheet.columns
    if len({each.values.shape for each in listed}) > 1 or listed[0].values.ndim > 1:
        raise InputError(
            "its variables must be vectors with one entry a ray. "
            'Map any others to "ignore" in channel.columns.'
        )
    return replace(
        sheet, columns=[replace(each, values=each.values.ravel() + 0j) for each in listed]
    )


def _check(rays: RaysFile) -> None:
    numbers = (rays.departure_rad, rays.arrival_rad, rays.gain, rays.delay_s, rays.doppler_hz)
    places = (rays.position_m, rays.mast_m)
    if not all(each is None or (np.abs(each) < 1e100).all() for each in (*numbers, *places)):
        raise InputError(
            "a ray has a value that is missing or infinite. Fill it in, or remove the ray."
        )
    if not (np.abs(rays.gain) > 1e-100).any():
        raise InputError("it has no ray with any power. Check that it is the right file.")
    if np.ptp(rays.delay_s) > 1:
        raise InputError("its delays span more than a second. Check their unit.")
    for angles in (rays.departure_rad, rays.arrival_rad):
        if angles is not None and (np.abs(angles[1] - np.pi / 2) > np.pi / 2 + 1e-3).any():
            raise InputError("it has a zenith angle outside 0° to 180°. Export it again.")
