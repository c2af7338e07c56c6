"""The channels of 3GPP TR 38.901, drawn by Sionna: CDL-A to E, UMi and UMa."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np

from beamlink import _sionna
from beamlink._cache import Arrays, remembered
from beamlink._errors import InputError, warn
from beamlink._sionna import Sionna, sionna
from beamlink._types import AngleArray, Bools, Complexes, Floats, Ints
from beamlink.arrays.beams import power
from beamlink.arrays.direction import Direction
from beamlink.arrays.panels import Uniform, as_panel
from beamlink.channels.cells import CELLS, USER_HEIGHT_M
from beamlink.channels.orientations import bearings, best_steering, element_order, facing
from beamlink.channels.rays import leading_first
from beamlink.channels.stored import StoredChannel
from beamlink.channels.users import Placement, Population

# Zeniths of departure and arrival of the strongest cluster, from tables 7.7.1-1 to 7.7.1-5.
_CDL_ZENITHS_DEG = {
    "cdl-a": (93.2, 91.3),
    "cdl-b": (105.8, 78.9),
    "cdl-c": (99.2, 75.3),
    "cdl-d": (98.5, 81.5),
    "cdl-e": (99.6, 80.4),
}
# The tables list a CDL's two strongest clusters as three rows each. These count in order of delay.
_CDL_SPLIT = {
    "cdl-a": ([1, 2, 6], [3, 4, 7]),
    "cdl-b": ([0, 1, 3], [5, 8, 9]),
    "cdl-c": ([1, 3, 4], [5, 6, 7]),
}
_SUBCLUSTER_STEP = 1.28  # In UMi and UMa they are this many cluster delay spreads apart.
_VALID_HZ = (0.5e9, 100e9)
_MAX_PATHS = 24
_MAX_BYTES = 2**31
_CHUNK, _CHUNK_BYTES = 100, 2**26
_DRAWS_VERSION = 1  # Raise it when the same key would give other draws.


@dataclass(frozen=True, kw_only=True)
class ThreeGpp:
    """What to draw. `steps` says when each slot falls, in multiples of `step_s`.

    A user's angles turn a CDL. In UMi and UMa they are its azimuths, and its distance is along the
    ground, which sets its elevation. Path loss and shadowing are left to the link budget.
    """

    model: str
    array: Uniform
    ue_array: Uniform
    population: Population
    carrier_hz: float
    draws: int
    seed: int
    edition: str = "16.1"
    delay_spread_s: float = 30e-9
    line_of_sight: bool | None = None
    speed_m_per_s: float = 0.0
    step_s: float = 1e-5
    steps: tuple[int, ...] = (0,)
    last_step: int = 0

    @property
    def mast_m(self) -> float:
        """The base station's height above the ground, in UMi or UMa."""
        ground = self.population.ground
        return USER_HEIGHT_M + ground.rise_m if ground else CELLS[self.model].height_m

    @property
    def sampled_steps(self) -> int:
        """The number of time steps that Sionna draws.

        Sets that differ only in `steps` give their users the same channels if this is the same.
        """
        return max(self.steps[-1], self.last_step) + 1

    @property
    def bytes_each(self) -> int:
        """The memory that one draw takes at all of its sampled steps."""
        return 8 * _MAX_PATHS * self.array.elements * self.ue_array.elements * self.sampled_steps

    def check(self) -> None:
        """Refuse what the installed Sionna cannot draw rightly, or what would not fit in memory."""
        version = _sionna.require(f'channel.model = "{self.model}"')
        upgrade = 'In a new environment, run: pip install ".[torch]"'
        if _sionna.is_before(2, 1) and self.edition != "16.1":
            raise InputError(
                f'channel.edition = "{self.edition}" needs Sionna 2.1, not {version}. {upgrade}'
            )
        if _sionna.is_before(2, 1) and not _sionna.is_before(2, 0) and self.model in CELLS:
            raise InputError(
                f"Sionna {version} reverses the line of sight in UMi and UMa, which mirrors a "
                'user\'s array. Upgrade it: pip install "sionna-no-rt>=2.1"'
            )
        if not _VALID_HZ[0] <= self.carrier_hz <= _VALID_HZ[1]:
            warn(
                f"TR 38.901 holds from 0.5 to 100 GHz, so at link.carrier_ghz = "
                f"{self.carrier_hz / 1e9:g} its models are extrapolated."
            )
        each = 8 * _MAX_PATHS * self.array.elements * self.ue_array.elements
        if (
            self.draws * len(self.steps) * each > _MAX_BYTES
            or 20 * self.sampled_steps * each > _MAX_BYTES
        ):
            raise InputError(
                f"channel.draws = {self.draws:,} would take over "
                f"{_MAX_BYTES // 2**30} GB for these "
                "arrays and slots. Use fewer draws or elements, or less link.feedback_us."
            )


@lru_cache(maxsize=8)
def draw_three_gpp(spec: ThreeGpp) -> StoredChannel:
    """Return the first `spec.draws` channels of the endless sequence that the seed defines.

    The sequence is drawn in chunks, which are kept on disk.
    The latest sets are also kept in memory, so beams and SNRs share them.
    """
    spec.check()
    if spec.model in CELLS and _sionna.is_before(2, 0):
        _warn_of_old_faults()
    chunk = replace(spec, draws=int(np.clip(_CHUNK_BYTES // spec.bytes_each, 1, _CHUNK)))
    whole: dict[str, Any] = {}
    for number, first in enumerate(range(0, spec.draws, chunk.draws)):
        key = "3GPP", _DRAWS_VERSION, chunk, number, _sionna.versions(), np.__version__
        for name, rows in remembered(key, partial(_draw_chunk, chunk, number)).items():
            if not first:
                whole[name] = np.empty((spec.draws, *rows.shape[1:]), rows.dtype)
            whole[name][first : first + chunk.draws] = rows[: spec.draws - first]
    paths = {name: whole.pop(name) for name in ("coefficients", "delay_s", "leading")}
    whole["index"] = np.arange(spec.draws)
    return StoredChannel(**paths, users=Placement(**whole))


def _draw_chunk(spec: ThreeGpp, number: int) -> Arrays:
    rng = np.random.default_rng(np.random.SeedSequence(spec.seed, spawn_key=(2, number)))
    users = spec.population.draw(spec.draws, rng)
    direct = _line_of_sight(spec, users, rng)
    shape = (spec.draws, len(spec.steps), _MAX_PATHS, spec.ue_array.elements, spec.array.elements)
    coefficients, delay_s = np.zeros(shape, np.complex64), np.zeros((spec.draws, _MAX_PATHS))
    leading = np.zeros(delay_s.shape, dtype=bool)
    with sionna(f'channel.model = "{spec.model}"') as library:
        library.phy.config.seed = int(rng.integers(2**31))
        make = _cell if spec.model in CELLS else _cdl
        for rows, (paths, delays), cluster in make(library, spec, users, direct, rng):
            # Sionna's axes: batch, receiver, its element, transmitter, its element, path, time.
            drawn = library.array(paths)[:, 0, :, 0][..., list(spec.steps)].transpose(0, 4, 3, 1, 2)
            drawn = drawn[..., element_order(spec.ue_array)[:, None], element_order(spec.array)]
            first = (np.arange(drawn.shape[2]) == 0) & direct[rows, None]
            order = leading_first(power(drawn[:, 0]).sum(axis=(2, 3)), first)
            coefficients[rows, :, : order.shape[1]] = np.take_along_axis(
                drawn, order[:, None, :, None, None], 2
            )
            late = np.take_along_axis(library.array(delays)[:, 0, 0], order, 1)
            delay_s[rows, : order.shape[1]] = late - late[:, :1]
            cluster = np.take_along_axis(cluster, order, 1)
            leading[rows, : order.shape[1]] = cluster == cluster[:, :1]
    delay_s[~coefficients[:, 0].any(axis=(2, 3))] = 0  # Sionna parks unused clusters far away.
    placed = _leading_directions(spec, users, direct, coefficients[:, 0, 0])
    seen = {name: each for name, each in vars(placed).items() if isinstance(each, np.ndarray)}
    return {"coefficients": coefficients, "delay_s": delay_s, "leading": leading, **seen}


def _line_of_sight(spec: ThreeGpp, users: Placement, rng: np.random.Generator) -> Bools:
    if spec.model not in CELLS:
        return np.full(spec.draws, spec.model in ("cdl-d", "cdl-e"))
    if spec.line_of_sight is not None:
        return np.full(spec.draws, spec.line_of_sight)
    return rng.random(spec.draws) < CELLS[spec.model].line_of_sight_probability(users.distance_m)


def _leading_directions(
    spec: ThreeGpp, users: Placement, direct: Bools, leading: Complexes
) -> Placement:
    """Return the users with their leading path's direction at each array.

    Where a direction is one angle, that angle is arcsin u.
    """
    if spec.model in CELLS:
        rise_m = spec.mast_m - USER_HEIGHT_M
        level = users.distance_m / np.hypot(users.distance_m, rise_m)
        if users.ue_direction.has_elevation:  # The user's array stands upright.
            above = np.arctan2(rise_m, users.distance_m)
            upwards = Direction.at(users.ue_direction.azimuth_rad, above)
            users = replace(users, ue_angle_rad=upwards.as_array())
    else:
        level = np.sin(np.radians(_CDL_ZENITHS_DEG[spec.model][0] if direct.any() else 90))

    def seen(placed: Direction, array: Uniform, path: Complexes) -> AngleArray:
        if not placed.has_elevation:
            placed = Direction.at(np.arcsin(level * placed.u))
        angle = placed.as_array().copy()
        if array.elements > 1:
            best = best_steering(array, path[~direct])
            if placed.has_elevation and not best.has_elevation:  # A line tells only the cone.
                best = Direction.on_cone(best.cone_rad, placed.elevation_rad[~direct])
            angle[~direct] = best.as_array()
        return angle

    return replace(
        users,
        angle_rad=seen(users.direction, spec.array, leading),
        ue_angle_rad=seen(users.ue_direction, spec.ue_array, leading.transpose(0, 2, 1)),
        line_of_sight=direct,
    )


def _batches(spec: ThreeGpp, rows: Ints) -> Iterator[Ints]:
    """Yield the rows in batches of one size, as seeds and topologies need.

    The last batch is filled up with repeats.
    """
    size = 2**15 // (spec.array.elements * spec.ue_array.elements * (spec.sampled_steps))
    size = int(np.clip(size, 1, len(rows)))
    for start in range(0, len(rows), size):
        yield np.resize(rows[start : start + size], size)


def _options(library: Sionna, spec: ThreeGpp) -> dict[str, Any]:
    """Return Sionna's arguments for both arrays, and for the edition if it has more than one."""
    edition = {} if _sionna.is_before(2, 1) else {"spec_version": spec.edition}
    return edition | {
        name: library.phy.channel.tr38901.AntennaArray(
            num_rows=array.rows,
            num_cols=array.columns,
            polarization="single",
            polarization_type="V",
            antenna_pattern={"isotropic": "omni", "3gpp": "38.901"}[str(array.element_pattern)],
            carrier_frequency=spec.carrier_hz,
            vertical_spacing=array.spacing_wavelengths[0],
            horizontal_spacing=array.spacing_wavelengths[1],
        )
        for name, array in (
            ("bs_array", as_panel(spec.array)),
            ("ut_array", as_panel(spec.ue_array)),
        )
    }


def _cdl(
    library: Sionna, spec: ThreeGpp, users: Placement, direct: Bools, rng: np.random.Generator
) -> Iterator[tuple[Ints, Any, Ints]]:
    """Yield batches of a CDL: the rows, Sionna's paths and delays, and each path's cluster."""
    options = _options(library, spec)
    departure, arrival = np.radians(90 - np.array(_CDL_ZENITHS_DEG[spec.model]))
    for rows in _batches(spec, np.arange(spec.draws)):
        bs = facing(users.direction[rows], 0.0, departure, spec.array.downtilt_rad)
        ut = facing(users.ue_direction[rows], np.pi, arrival)
        each = slice(None) if library.on_torch else 0
        model = library.phy.channel.tr38901.CDL(
            spec.model[-1].upper(),
            max(spec.delay_spread_s, 1e-18),  # Paths come in order of delay, so none may tie.
            spec.carrier_hz,
            direction="downlink",
            bs_orientation=library.tensor(bs[each]),
            ut_orientation=library.tensor(ut[each]),
            min_speed=spec.speed_m_per_s,
            max_speed=spec.speed_m_per_s,
            **options,
        )
        if not library.on_torch:
            _orient_each_draw(model, library.tensor(bs[:, None]), library.tensor(ut[:, None]))
        drawn = model(len(rows), spec.sampled_steps, 1 / spec.step_s)
        cluster = np.arange(drawn[1].shape[-1])
        for parts in _CDL_SPLIT.get(spec.model, ()):
            cluster[parts] = parts[0]
        yield rows, drawn, np.tile(cluster, (len(rows), 1))


def _orient_each_draw(model: Any, bs: Any, ut: Any) -> None:
    """Give each draw its own orientations, although Sionna 1.2 takes only one for a batch.

    They are set on the way to the model's generator of coefficients.
    """
    generate = model._cir_sampler

    def turned(steps: int, rate: float, k_factor: Any, rays: Any, topology: Any) -> Any:
        topology.tx_orientations, topology.rx_orientations = bs, ut
        return generate(steps, rate, k_factor, rays, topology)

    model._cir_sampler = turned


def _cell(
    library: Sionna, spec: ThreeGpp, users: Placement, direct: Bools, rng: np.random.Generator
) -> Iterator[tuple[Ints, Any, Ints]]:
    """Yield batches of UMi or UMa, in the form that `_cdl` does."""
    models = library.phy.channel.tr38901
    make = partial(
        models.UMi if spec.model == "umi" else models.UMa,
        spec.carrier_hz,
        "low",
        direction="downlink",
        enable_pathloss=False,
        enable_shadow_fading=False,
        **_options(library, spec),
    )
    for has_los in np.unique(direct).tolist():
        model = make()  # One model takes batches of one size.
        for rows in _batches(spec, np.flatnonzero(direct == has_los)):
            azimuth, zeros = users.direction.azimuth_rad[rows], np.zeros(len(rows))
            ground = users.distance_m[rows] * np.exp(1j * azimuth)
            velocity = spec.speed_m_per_s * np.exp(2j * np.pi * rng.random(len(rows)))
            topology = {
                "ut_loc": np.c_[ground.real, ground.imag, zeros + USER_HEIGHT_M],
                "bs_loc": np.c_[zeros, zeros, zeros + spec.mast_m],
                "ut_orientations": bearings(azimuth + np.pi - users.ue_direction.azimuth_rad[rows]),
                "bs_orientations": bearings(zeros, spec.array.downtilt_rad),
                "ut_velocities": np.c_[velocity.real, velocity.imag, zeros],
                "in_state": zeros > 0,
            }
            model.set_topology(
                **{name: library.tensor(each[:, None]) for name, each in topology.items()},
                los=has_los,
            )
            if not library.on_torch:
                _correct_line_of_sight(model._scenario)
            drawn = model(spec.sampled_steps, 1 / spec.step_s)
            spread_s = 1e-9 * float(library.array(model._scenario.get_param("cDS")).flat[0])
            step_s = np.inf if has_los else _SUBCLUSTER_STEP * spread_s
            yield rows, drawn, _clusters(library.array(drawn[1])[:, 0, 0], step_s)


def _clusters(delay_s: Floats, step_s: float) -> Ints:
    """Return a number for each path's cluster, (D, P). Three paths `step_s` apart are one."""
    steps = (delay_s[:, None, :] - delay_s[:, :, None]).astype(float) / step_s
    second, third = (np.abs(steps - count) < 2e-4 for count in (1, 2))
    starts = second.any(axis=2) & third.any(axis=2)
    member = ((second | third) & starts[:, :, None]) | np.eye(delay_s.shape[1], dtype=bool)
    return member.argmax(axis=1)


def _correct_line_of_sight(scenario: Any) -> None:
    """Correct the zenith at which the line of sight arrives in Sionna 1.2.

    Sionna sets it to ZOD − 180°, where the standard has 180° − ZOD. That reverses the direction:
    its Doppler shift changes sign, and the user's array is mirrored.
    """
    scenario._los_zoa = 180 - scenario.los_zod


@cache
def _warn_of_old_faults() -> None:
    warn(
        "UMi and UMa in Sionna 1.2 have two known faults. The line of sight arrives reversed, with "
        "the wrong sign of Doppler shift, which beamlink corrects. One ray's angle offset is "
        "mistyped, which it does not. Sionna 2, the torch extra, has neither."
    )
