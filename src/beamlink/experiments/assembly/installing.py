"""Install a procedure on a link: its beams on the hardware, and its energies as SNRs."""

import numpy as np

from beamlink._errors import InputError
from beamlink._types import Floats
from beamlink.arrays import ArrayBeams, BeamPairs, Beams, Sectors
from beamlink.arrays.transmitter import Transmitter
from beamlink.experiments.assembly.beam_makers import BeamMaker
from beamlink.experiments.assembly.environment import Environment
from beamlink.experiments.assembly.plans import bits_for
from beamlink.experiments.scenario.searches import FEEDBACK_FAULTS
from beamlink.phy import Procedure, Radio
from beamlink.phy.alignment import Alignment
from beamlink.phy.user_sweep import then_sweep_user


def install(procedure: Procedure, environment: Environment) -> Alignment:
    """Return the procedure as it runs in this environment. Every scheme passes through here.

    If the user has an array that the procedure does not align, a sweep of its beams follows.
    """
    scheme = install_alone(procedure, environment)
    if not environment.adds_user_sweep(procedure.sets_user_beams):
        return scheme
    setting = f'"{procedure.name}" and ue_array.elements, as each user then sweeps its own beams'
    environment.refuse(("users.count", *FEEDBACK_FAULTS), setting)
    maker, tiling = environment.ue, environment.ue_tiling()
    if maker.method is None:
        words = np.eye(maker.array.elements, dtype=np.uint8)
        ue = maker.end(tiling.equal_in_sine(len(words)), words)
    else:
        ue = maker.dft_end(maker.dft_grid(tiling.span))
    slot_snr = environment.energy.of_user_sweep(scheme.slot_snr, len(ue.beams))
    return then_sweep_user(scheme, ue, slot_snr)


def install_alone(procedure: Procedure, environment: Environment) -> Alignment:
    """Return the procedure's own stages, without a sweep at the user."""
    _check_feedback(procedure, environment)
    bs, ue = _bs_radio(procedure, environment.bs), _ue_radio(procedure, environment.ue)
    errors, transmitter, ue_transmitter = environment.errors, None, None
    if isinstance(bs.pilots, ArrayBeams):
        transmitter = errors.transmitter(bs.array, bs.hardware)
    if procedure.sets_user_beams and ue.array.elements > 1:
        ue_transmitter = Transmitter(ue.array, ue.hardware, np.ones(ue.array.elements, complex))
    bits = procedure.feedback_bits
    if bits is None and len(bs.codebook) and not procedure.adaptive:
        bits = bits_for(len(bs.codebook) * len(ue.codebook))
    return Alignment(
        name=procedure.name,
        align=procedure.align,
        stages=tuple(procedure.stages),
        bs=bs,
        ue=ue,
        beams=BeamPairs(errors.radiated(bs.pilots, bs.hardware), ue.pilots),
        data_beams=BeamPairs(errors.radiated(bs.codebook, bs.hardware), ue.codebook),
        slot_snr=_slot_snr(procedure, environment),
        data_areas_rad2=_data_areas_rad2(procedure, bs, ue),
        feedback_bits=bits,
        sectors=procedure.sectors,
        transmitter=transmitter,
        ue_transmitter=ue_transmitter,
        genie=procedure.genie,
    )


def _check_feedback(procedure: Procedure, environment: Environment) -> None:
    if procedure.adaptive:
        setting = f'"{procedure.name}", whose pilots depend on the user'
        environment.refuse(("users.count", *FEEDBACK_FAULTS), setting)
    if procedure.codebook is None:
        environment.refuse(["link.feedback_error"], "a scheme without a codebook")


def _bs_radio(procedure: Procedure, maker: BeamMaker) -> Radio:
    if procedure.pilots is None and procedure.codebook is None:
        maker.warn_of_unused_taper("scheme")
    no_beams = ArrayBeams(maker.array, np.empty((0, maker.array.elements), dtype=complex))
    pilots = _as_set(procedure, "pilots", maker, no_beams)
    array = pilots.array if isinstance(pilots, ArrayBeams) else maker.array
    return Radio(array, maker.hardware, pilots, _as_set(procedure, "codebook", maker, no_beams))


def _ue_radio(procedure: Procedure, maker: BeamMaker) -> Radio:
    element = single_element(maker)
    pilots = _as_set(procedure, "ue_pilots", maker, element)
    return Radio(
        maker.array, maker.hardware, pilots, _as_set(procedure, "ue_codebook", maker, element)
    )


def single_element(maker: BeamMaker) -> Beams:
    """Return the one beam of a user who listens on a single element."""
    everywhere = Sectors.equal_in_sine(1).regions
    if maker.array.elements == 1 or maker.method is None:
        return maker(everywhere)
    return ArrayBeams(maker.array, np.eye(1, maker.array.elements, dtype=complex))


def _as_set(procedure: Procedure, field: str, maker: BeamMaker, default: Beams) -> Beams:
    """Return one of the procedure's sets of beams, with its weights as the hardware sets them."""
    given = getattr(procedure, field)
    if not isinstance(given, np.ndarray):
        return default if given is None else given
    elements, table = maker.array.elements, "ue_array" if field.startswith("ue_") else "array"
    if given.shape[1] != elements:
        remedy = "Transpose it" if len(given) == elements else f"Change it, or {table}.elements"
        raise InputError(
            f"{procedure.part(field)} has shape {given.shape}, but needs a column for each of the "
            f"{elements} elements. {remedy}."
        )
    beams = maker.given(given, whose="scheme")
    if not beams.weights.any(axis=1).all():
        raise InputError(f"{procedure.part(field)} has a row on array.dead_elements alone.")
    return beams


def _slot_snr(procedure: Procedure, environment: Environment) -> Floats:
    areas_rad2 = procedure.pilot_areas_rad2
    if areas_rad2 is None:
        areas_rad2 = np.full(procedure.slots, np.pi**2)
    shares = (
        np.where(areas_rad2 > 0, 1.0, 0.0) if procedure.energies is None else procedure.energies
    )
    energy = environment.energy_of_scheme(procedure.sets_user_beams)
    return energy.spend(areas_rad2, np.asarray(shares), chosen=True)[1]


def _data_areas_rad2(procedure: Procedure, bs: Radio, ue: Radio) -> Floats:
    """Return each pair of data beams' area, or else the least and most that weights can have."""
    ue_elements = ue.array.elements if procedure.sets_user_beams else 1
    if not len(bs.codebook):
        return np.pi**2 / np.array([bs.array.elements * ue_elements, 1])
    if procedure.data_areas_rad2 is None:
        at_ue = (
            _areas_rad2(procedure, ue) / np.pi**2 if ue_elements > 1 else np.ones(len(ue.codebook))
        )
        return np.kron(_areas_rad2(procedure, bs), at_ue)
    if len(procedure.data_areas_rad2) != len(bs.codebook) * len(ue.codebook):
        raise InputError(
            f"{procedure.part('data_areas_rad2')} needs one area a pair of data beams."
        )
    return procedure.data_areas_rad2


def _areas_rad2(procedure: Procedure, end: Radio) -> Floats:
    if end.data_weights is None:
        raise InputError(
            f"{procedure.part('data_areas_rad2')} is needed for beams without weights."
        )
    ideal = Transmitter(end.array, end.hardware, np.ones(end.array.elements, complex))
    return ideal.areas_rad2(end.data_weights)
