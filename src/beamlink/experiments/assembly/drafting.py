"""Draft the blueprint of a scheme with sectors: its plan, then its energies and thresholds."""

from dataclasses import replace
from functools import partial

import numpy as np

from beamlink._errors import InputError, warn
from beamlink.arrays import Array, ArrayBeams, Sectors
from beamlink.arrays.angles import Aperture
from beamlink.arrays.direction import Direction
from beamlink.arrays.panels import aperture_of
from beamlink.arrays.physical import sphere_of
from beamlink.experiments.assembly.engines import exact_obstacle, require_engine
from beamlink.experiments.assembly.environment import Environment
from beamlink.experiments.assembly.parts import Parts
from beamlink.experiments.assembly.plans import Blueprint, ClosedLoop, Plan, nominal_thresholds
from beamlink.experiments.assembly.wavefronts import near_field_m, warn_of_near_users
from beamlink.experiments.kinds.settings import Settings
from beamlink.phy.exact.analysis import analyse
from beamlink.phy.exact.thresholds import balanced_thresholds
from beamlink.phy.least_error.fitting import least_error_beams
from beamlink.phy.link import End, Link

_ABSURD_RATE = 40
_LOOP_ROUNDS = 30
_LOOP_TOLERANCE = 1e-3
_DESIGN_ERROR = "sectors.design_error_probability"
_USER_SWEEP_NOTE = (
    "The user listens on one element during the search, and then sweeps its own beams in one more "
    "stage. A design shows the search alone."
)


def draft_blueprint(environment: Environment) -> Blueprint:
    """Return the blueprint of the environment's scheme, whose entry must have a plan."""
    scheme = environment.scheme
    if scheme.kind.plan is None:
        raise InputError(
            f"{scheme.words} has no sectors to design or analyse. Measure it with `run` or "
            "`compare_schemes`."
        )
    built = _from_keys(environment, scheme.keys)
    _warn_of_oddities(built.link)
    warn_of_near_users(environment)
    require_engine(environment, built.link.sector_count, built.link.slots)
    if built.plan.water_filling and scheme.keys.values.get(_DESIGN_ERROR) == "measured":
        return _close_loop(environment, built)
    return built


def _from_keys(environment: Environment, keys: Settings) -> Blueprint:
    plan, rule = _plan(environment, keys), environment.threshold
    hardware, fading = environment.bs.hardware, environment.propagation.fading
    areas_rad2, shares = plan.slot_areas_rad2, plan.energy_shares
    energy = environment.energy_of_scheme(plan.sets_user_beams)
    snr, slot_snr = energy.spend(areas_rad2, shares, chosen=plan.chose_energies)
    cell = environment.cell(len(slot_snr), plan.feedback_rounds)
    thresholds = nominal_thresholds(rule, slot_snr, areas_rad2, snr)
    known_m = _near_field_m(environment.bs.array)
    planned = Link(cell.population, cell.data, plan.bs, plan.ue, slot_snr, thresholds, known_m)
    if environment.bs.least_error:
        plan = replace(plan, bs=_with_least_error(environment, planned))
        planned = replace(planned, bs=plan.bs)
    link = _radiated(environment, planned)
    ideal = planned.idealised() if environment.scheme.kind.has_codewords else None
    if rule == "balanced":
        thresholds = balanced_thresholds(link, fading)
    if isinstance(rule, str):
        thresholds = environment.front_end.threshold(thresholds)
    _check_decoder(environment, planned)
    return Blueprint(
        plan=plan,
        planned=replace(planned, thresholds=thresholds),
        link=replace(link, thresholds=thresholds),
        ideal=ideal,
        hardware=hardware,
        snr=snr,
        threshold=rule,
        times_s=environment.clock.times_s(plan.stages),
        fading=fading,
        many_paths=not environment.propagation.is_flat,
        decoder=environment.decoder.kind.name,
        own_data_beams=not environment.decoder.kind.picks_data_beams,
        exact_obstacle=exact_obstacle(environment, link.sector_count, link.slots),
    )


def _radiated(environment: Environment, planned: Link) -> Link:
    """Return the link with the elements' fixed errors, and any coupling and near field."""
    errors, hardware = environment.errors, environment.bs.hardware
    bs = replace(
        planned.bs,
        beams=errors.radiated(planned.bs.beams, hardware),
        data_beams=errors.radiated(planned.bs.data_beams, hardware),
    )
    return replace(planned, bs=bs, near_field_m=_near_field_m(environment.radiating))


def _with_least_error(environment: Environment, planned: Link) -> End:
    """Return the base station's end, with its pilots fitted to the planned link."""
    if environment.parts.beams or environment.parts.search:
        environment.refuse(["beams.method"], "Parts that bring their own pilots")
    beams = least_error_beams(
        planned,
        environment.bs.hardware,
        environment.propagation.fading,
        radiated=partial(_radiated, environment),
        scattered_share=environment.errors.scattered_share,
        scatters_each_frame=environment.errors.per_frame,
        balanced=environment.threshold == "balanced",
    )
    return replace(planned.bs, beams=beams)


def _near_field_m(array: Array) -> float:
    """Return D² / λ of an array that models spherical waves, and otherwise 0."""
    sphere = sphere_of(array)
    return near_field_m(array, sphere.wavelength_m) if sphere else 0.0


def _plan(environment: Environment, keys: Settings) -> Plan:
    """Return the entry's plan, with any beams that a researcher passed in."""
    scheme = environment.scheme
    plan = scheme.kind.plan and scheme.kind.plan(keys, environment)
    if not isinstance(plan, Plan):
        raise InputError(
            f"The entry for {scheme.words} must plan a Plan, not {type(plan).__name__}."
        )
    if environment.adds_user_sweep(plan.sets_user_beams):
        plan = replace(plan, notes=(*plan.notes, _USER_SWEEP_NOTE))
    return replace(plan, bs=_with_own_beams(plan.bs, environment.parts))


def _with_own_beams(end: End, parts: Parts) -> End:
    for name in ("beams", "data_beams"):
        own, made = getattr(parts, name), getattr(end, name)
        if own is None:
            continue
        if len(own) != len(made) and not (name == "beams" and parts.search):
            raise InputError(
                f"Parts.{name} has {len(own)} beams, but the design needs {len(made)}."
            )
        size = aperture_of(own.array) if isinstance(own, ArrayBeams) else end.aperture
        if size.height and isinstance(end.sectors, Sectors):
            raise InputError(f"Parts.{name} is for a panel. Set array.elements = [rows, columns].")
        largest = Aperture(
            max(size.width, end.aperture.width), max(size.height, end.aperture.height)
        )
        end = replace(end, **{name: own}, aperture=largest)
    return end


def _check_decoder(environment: Environment, link: Link) -> None:
    parts, has_codewords = environment.parts, environment.scheme.kind.has_codewords
    if parts.search:
        return
    if parts.decoder and not has_codewords:
        raise InputError(
            'Parts.decoder needs alignment.search = "coded". Pass Parts.search instead.'
        )
    reads_sweep = environment.decoder.kind.needs_one_slot_a_sector and not parts.decoder
    if has_codewords and reads_sweep and (link.codewords.sum(axis=1) != 1).any():
        raise InputError(
            f"{environment.decoder.words} needs one slot a sector. "
            'Use another decoder, or "exhaustive(...)" for code.name and ue_array.code.'
        )


def _warn_of_oddities(link: Link) -> None:
    angle, some = link.population.angle, np.linspace(0.01, 0.99, 7)
    users = Direction.of(angle.directions(some, some))
    for key, prior, step in (("angle", angle, (1, 0)), ("elevation", angle.elevation, (0, 1))):
        if not (prior and prior.fixed and link.bs.aperture.width):
            continue
        sides = [
            link.bs.sectors.locate(
                Direction.at(users.azimuth_rad + by * step[0], users.elevation_rad + by * step[1])
            )
            for by in (-1e-6, 1e-6)
        ]
        between = (sides[0] != sides[1]) & (np.minimum(*sides) >= 0)
        if between.all():
            warn(
                f"users.{key}_deg is on the edge between two sectors, where misalignment says "
                "little."
            )
    if (rate := link.data.slot_rate_bps_per_hz) > _ABSURD_RATE:
        warn(
            f"Each user needs {rate:.0f} bit/s/Hz in its share of the frame, which would take an "
            "absurd power. data.rate_bps_per_hz is per user: lower it for many users."
        )


def _close_loop(environment: Environment, built: Blueprint) -> Blueprint:
    """Feed the p_e of the real beams to the water-filling, and rebuild until it settles."""
    measured: list[float] = []
    settled, step, last_gap = False, 1.0, 0.0
    while True:
        measured.append(analyse(built.link, built.fading, "slots").rates["detection_error"])
        given = built.plan.design_error_probability or 0.0
        settled = abs(measured[-1] - given) <= _LOOP_TOLERANCE * measured[-1]
        if settled or measured[-1] >= 0.5 or len(measured) == _LOOP_ROUNDS:
            break
        gap = measured[-1] - given
        step, last_gap = step / 2 if gap * last_gap < 0 else step, gap  # Damp an overshoot.
        keys = environment.scheme.keys.replacing(_DESIGN_ERROR, given + step * gap)
        built = _from_keys(environment, keys)
    if not settled:
        last = ", ".join(f"{value:.4g}" for value in measured[-3:])
        cause = "reached 0.5, where a bit tells nothing" if measured[-1] >= 0.5 else "kept changing"
        warn(
            f'sectors.design_error_probability = "measured" did not settle: p_e {cause} ({last}). '
            "The last design is used. Set a number instead to choose one."
        )
    return replace(built, closed_loop=ClosedLoop(tuple(measured), settled))
