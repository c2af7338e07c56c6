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
    r"""Read the rays that a ray tracer found. Pass the result to `place_arrays`.

    The options are the scenario's `channel` keys of the same names.

    Args:
        path: The output of Sionna RT, NIST Q-D or Wireless InSite, a DeepMIMO 4 folder, or a table
            with a header and one row a path.
        angle_unit: "degrees" or "radians", for a table's angles whose names do not say.
        phase_carrier_ghz: The carrier whose phase over each delay the file includes, or 0 if it
            includes none. By default this is found from the file.
        columns: The meaning of columns by their headings, as in {"Temp": "ignore"}.
        variable: Which sheet of a workbook to read.
        angle_direction: "reversed" if the file's azimuths turn clockwise.
        transmitter: The one transmitter to read from a DeepMIMO folder. By default it is the first.
        receiver: The one set of users to read from a DeepMIMO folder. By default, all are read.

    Returns:
        R rays, in the tracer's own frame and on its own scale.

    Raises:
        InputError: If the file is damaged or ambiguous. The message says what to correct or set.

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "rays.csv")
    ...     _ = path.write_text("aod_deg,gain_db,delay_ns\n10,-20,0\n-35,-40,12\n")
    ...     file = read_rays(path)
    >>> np.abs(file.gain).round(9), np.degrees(file.departure_rad[0]).round(9)
    (array([0.1 , 0.01]), array([ 10., -35.]))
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
