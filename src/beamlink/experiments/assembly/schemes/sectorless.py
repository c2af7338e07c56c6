"""A `Scheme` without sectors, a researcher's own or a built-in one, on the scenario's hardware."""

from dataclasses import replace

import numpy as np

from beamlink._errors import InputError
from beamlink.arrays import ArrayBeams, BeamPairs, Sectors
from beamlink.arrays.angles import HALF_PLANE_RAD
from beamlink.channels.budget import from_db
from beamlink.experiments.assembly import beam_makers, cell, layouts
from beamlink.experiments.assembly.parts import Parts
from beamlink.experiments.assembly.priors import expected_directions
from beamlink.experiments.assembly.schemes.plan import bits_for
from beamlink.experiments.assembly.schemes.tree import tree_size
from beamlink.experiments.kinds.settings import refuse
from beamlink.experiments.records.metrics import ALIGNMENT_METRICS
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.model import changed_keys
from beamlink.experiments.scenario.searches import FEEDBACK_FAULTS
from beamlink.phy.alignment import Alignment
from beamlink.phy.schemes.adapters import procedure_of
from beamlink.phy.schemes.perfect import PERFECT
from beamlink.phy.schemes.radio import Radio
from beamlink.phy.schemes.scheme import Scheme


def check_keys(scenario: Scenario, parts: Parts) -> None:
    """Refuse what no scheme without sectors can be run with."""
    if clash := sorted(set(parts.names) - {"scheme", "channel"}):
        raise InputError(f"Parts.{clash[0]} cannot go with a scheme that brings its own. Drop one.")
    ideal = ("beams.method",) * (scenario.beams.method == "sectored")
    refuse(
        changed_keys(scenario),
        (*("ue_array.elements",) * (scenario.ue_array.size > 1), *ideal),
        "a Scheme of weights",
    )
    run = scenario.run
    watched = (
        run.errors
        or run.relative_width
        or run.stop_below
        or "run.stop_metric" in changed_keys(scenario)
    )
    if watched and run.stop_metric in ALIGNMENT_METRICS:
        raise InputError(
            f'A scheme without sectors has no {run.stop_metric}. Set run.stop_metric = "outage".'
        )


def scheme_of(scenario: Scenario, parts: Parts) -> Scheme:
    if parts.scheme is None:
        return PERFECT if scenario.alignment.search == "perfect" else _sparse_bayes(scenario, parts)
    scheme = parts.scheme(scenario) if callable(parts.scheme) else parts.scheme
    if not isinstance(scheme, Scheme):
        raise InputError(
            "scheme must be a beamlink.Scheme, or a function that makes one from a Scenario, not "
            f"{type(scheme).__name__}. Pick a built-in scheme by its scenario keys."
        )
    return scheme


def alignment_of(scenario: Scenario, scheme: Scheme) -> Alignment:
    maker, slots, adaptive = (
        beam_makers.bs_maker(scenario),
        scheme.slots or 0,
        callable(scheme.pilots),
    )
    unused = ("users.count", *FEEDBACK_FAULTS) if adaptive else ()
    refuse(changed_keys(scenario), unused, f'"{scheme.name}", whose pilots depend on the user')
    if scheme.codebook is None:
        refuse(changed_keys(scenario), ("link.feedback_error",), "a scheme without a codebook")
    sender, elements = beam_makers.transmitter(scenario, maker.array), maker.array.elements

    def as_set(name: str) -> np.ndarray:
        weights = getattr(scheme, name)
        if weights is None or callable(weights):
            return np.empty((0, elements), dtype=complex)
        if weights.shape[1] != elements:
            remedy = "Transpose it" if len(weights) == elements else "Change it, or array.elements"
            raise InputError(
                f"{scheme.part(name)} has shape {weights.shape}, but needs a column for each of "
                f"the {elements} elements. {remedy}."
            )
        weights = maker.given(weights, whose="scheme").weights
        if not weights.any(axis=1).all():
            raise InputError(f"{scheme.part(name)} has a row on array.dead_elements alone.")
        return weights

    pilots, codebook = as_set("pilots"), as_set("codebook")
    if not len(pilots) + len(codebook):
        maker.warn_of_unused_taper("scheme")
    shares = np.ones(slots) if scheme.energies is None else np.asarray(scheme.energies)
    section = scenario.alignment
    total = slots * from_db(section.snr_db or 0.0)
    total = total if section.total_snr_db is None else from_db(section.total_snr_db)
    slot_snr = cell.powered_slots(scenario, shares, chosen=True)
    if slot_snr is None:
        slot_snr = total * shares / (shares.sum() or 1)
    ue_maker, procedure = beam_makers.ue_maker(scenario), procedure_of(scheme)
    ue = ue_maker(Sectors.equal_in_sine(1).regions)
    bits = scheme.feedback_bits
    if bits is None and len(codebook) and not adaptive:
        bits = bits_for(len(codebook))
    return Alignment(
        name=scheme.name,
        beams=BeamPairs(sender.radiated(pilots), ue),
        slot_snr=slot_snr,
        align=procedure.align,
        stages=tuple(procedure.stages),
        bs=Radio(
            maker.array,
            maker.hardware,
            *(ArrayBeams(maker.array, each) for each in (pilots, codebook)),
        ),
        ue=Radio(ue_maker.array, ue_maker.hardware, ue, ue),
        data_beams=BeamPairs(sender.radiated(codebook), ue),
        data_areas_rad2=sender.areas_rad2(codebook)
        if len(codebook)
        else np.pi**2 / np.array([elements, 1]),
        feedback_bits=bits,
        transmitter=sender,
        genie=scheme.genie,
        decides=scheme.decide is not None,
    )


def _sparse_bayes(scenario: Scenario, parts: Parts) -> Scheme:
    from beamlink.phy.schemes.sparse import SparseBayes

    tiling, users = layouts.bs_tiling(scenario), cell.population(scenario).angle
    span = replace(tiling.span, azimuth_rad=HALF_PLANE_RAD)
    prior = expected_directions(scenario, parts, users, span, tiling.aperture)
    model = SparseBayes.over(beam_makers.bs_maker(scenario).array, prior, scenario.channel.paths)
    slots = tree_size(scenario)[1]
    return Scheme(
        name=f"sparse-bayes({slots})", pilots=model.pilots, slots=slots, decide=model.decide
    )
