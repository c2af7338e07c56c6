"""What can be refused, or warned of, before a beam is synthesised."""

from beamlink import _sionna
from beamlink._errors import warn
from beamlink.experiments.assembly import beam_makers, cell, front_ends
from beamlink.experiments.assembly.beliefs import believed
from beamlink.experiments.assembly.engines import require_engine
from beamlink.experiments.assembly.parts import Parts
from beamlink.experiments.assembly.propagation import three_gpp_spec
from beamlink.experiments.assembly.schemes.coded import codes
from beamlink.experiments.assembly.schemes.tree import tree_size
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.cell import THREE_GPP_MODELS
from beamlink.experiments.scenario.model import changed_keys

_RECEIVER: tuple[str, ...] = (
    "receiver.decoder",
    "receiver.prior",
    "receiver.fading",
    "receiver.model",
)
_RECEIVER += ("receiver.assume", "receiver.snr_uncertainty_db")
_REPLACED = {"channel": ("channel.", "users.speed"), "decoder": _RECEIVER, "search": _RECEIVER}
_KEPT = ("channel.blockage", "channel.wideband", "channel.fading")


def precheck(scenario: Scenario, parts: Parts) -> None:
    beam_makers.bs_maker(scenario)
    _warn_of_replaced_keys(scenario, parts)
    front_ends.orders(scenario)
    believed(scenario)
    if scenario.optimize.conditions:
        warn("optimize.conditions has an effect only with `beamlink optimize`.")
    if scenario.data.mcs is not None:
        _sionna.require("data.mcs")
    if scenario.channel.model in THREE_GPP_MODELS and not parts.channel:
        three_gpp_spec(scenario).check()
    sectors = slots = 1
    if scenario.alignment.search != "coded":
        slots = tree_size(scenario)[1]
    elif not (scenario.design.path or scenario.beams.file):
        bs, ue = codes(scenario)
        sectors, slots = len(bs) * len(ue), bs.length * ue.length
    cell.data_phase(scenario, slots)
    require_engine(scenario, parts, sectors, slots)


def _warn_of_replaced_keys(scenario: Scenario, parts: Parts) -> None:
    for dotted, value in changed_keys(scenario).items():
        for name in parts.names * (value != "least-outage"):  # That also picks the data beams.
            if dotted.startswith(_REPLACED.get(name, ())) and not dotted.startswith(_KEPT):
                warn(f"{dotted} has no effect: Parts.{name} takes its place.")
