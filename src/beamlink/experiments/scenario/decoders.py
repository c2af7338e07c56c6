"""The decoder that a scheme was made for, which it gets unless the user names another."""

import json
import typing
from functools import lru_cache
from pathlib import Path

from beamlink._errors import InputError, warn
from beamlink.experiments.scenario.model import Scenario
from beamlink.experiments.scenario.scheme import DecoderName, ReceiverSection
from beamlink.formats.tables.text import read_text


def with_default_decoder(scenario: Scenario) -> Scenario:
    """Return the scenario with its scheme's own decoder, if it names none."""
    if scenario.receiver.names_decoder:
        return scenario
    chosen = _with_unnamed(scenario, _made_for(scenario))
    if scenario.run.engine == "exact" and not scenario.sweep:
        return with_threshold_decoder(chosen, "The exact engine")
    return chosen


def with_threshold_decoder(scenario: Scenario, needed_by: str | None = None) -> Scenario:
    """Return the scenario with the paper's decoder, if it names none.

    If that replaces the scheme's own decoder, a warning says that it is `needed_by` something.
    """
    own = scenario.receiver.decoder
    if scenario.receiver.names_decoder or own == "hard":
        return scenario
    if needed_by:
        warn(
            f'{needed_by} reads the slots by thresholds, as receiver.decoder = "hard" does. This '
            f'scheme was made for "{own}", and can do far better with it. To measure that, use '
            '`beamlink run` with run.engine = "statistic".'
        )
    return _with_unnamed(scenario, "hard")


def decoder_key(scenario: Scenario) -> dict[str, str]:
    """Return the key that names the scenario's decoder, whoever chose it, unless it is "hard"."""
    decoder = scenario.receiver.decoder
    return {} if decoder == "hard" else {"receiver.decoder": decoder}


def _with_unnamed(scenario: Scenario, decoder: str) -> Scenario:
    """Set the decoder, but leave it out of the keys that count as given."""
    receiver = scenario.receiver
    if receiver.decoder == decoder:
        return scenario
    given = receiver.model_fields_set - {"decoder"}
    section = ReceiverSection.model_construct(given, **vars(receiver) | {"decoder": decoder})
    return scenario.model_copy(update={"receiver": section})


def _made_for(scenario: Scenario) -> str:
    """Any code is the paper's scheme, and so is read by thresholds."""
    if scenario.alignment.search != "coded":
        return "hard"
    if scenario.design.name:
        return "least-outage"
    if scenario.design.file:
        try:
            status = Path(scenario.design.file).stat()
        except OSError:
            return "hard"
        return _stored_decoder(scenario.design.file, status.st_mtime_ns, status.st_size)
    user_sweeps = (scenario.ue_array.code or "exhaustive").startswith("exhaustive")
    return "strongest" if scenario.beams.dft_grid and user_sweeps else "hard"


@lru_cache(maxsize=16)
def _stored_decoder(path: str, modified_ns: int, size: int) -> str:
    """Return the decoder of a design.json. The last two arguments tell one content from another.

    What is wrong with a damaged file is reported later, when the design itself is read.
    """
    try:
        document = json.loads(read_text(Path(path)))
        decoder = document.get("decoder") or document["scenario"]["receiver"]["decoder"]
    except (InputError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return "hard"
    return decoder if decoder in typing.get_args(DecoderName) else "hard"
