"""The decoder that a scheme was made for, which it gets unless the user names another."""

from beamlink._errors import warn
from beamlink.experiments.kinds.scheme import PAPERS_DECODER
from beamlink.experiments.scenario.choices import chosen_scheme, scheme_kind
from beamlink.experiments.scenario.model import Scenario, settings_of
from beamlink.experiments.scenario.scheme import ReceiverSection


def with_default_decoder(scenario: Scenario) -> Scenario:
    """Return the scenario with its scheme's own decoder, if it names none."""
    if scenario.receiver.names_decoder:
        return scenario
    scheme = chosen_scheme(settings_of(scenario))
    chosen = _with_unnamed(scenario, scheme.kind.own_decoder(scheme.keys))
    if scenario.run.engine == "exact" and not scenario.sweep:
        return with_threshold_decoder(chosen, "The exact engine")
    return chosen


def with_threshold_decoder(scenario: Scenario, needed_by: str | None = None) -> Scenario:
    """Return the scenario with the paper's decoder, if it names none and has codewords.

    If that replaces the scheme's own decoder, a warning says that it is `needed_by` something.
    """
    own = scenario.receiver.decoder
    if scenario.receiver.names_decoder or own == PAPERS_DECODER:
        return scenario
    if not scheme_kind(settings_of(scenario)).has_codewords:
        return scenario
    if needed_by:
        warn(
            f'{needed_by} reads the slots by thresholds, as receiver.decoder = "hard" does. This '
            f'scheme was made for "{own}", and can do far better with it. To measure that, use '
            '`beamlink run` with run.engine = "statistic".'
        )
    return _with_unnamed(scenario, PAPERS_DECODER)


def decoder_key(scenario: Scenario) -> dict[str, str]:
    """Return the key that names the scenario's decoder, whoever chose it, unless it is "hard"."""
    decoder = scenario.receiver.decoder
    return {} if decoder == PAPERS_DECODER else {"receiver.decoder": decoder}


def _with_unnamed(scenario: Scenario, decoder: str) -> Scenario:
    """Set the decoder, but leave it out of the keys that count as given."""
    receiver = scenario.receiver
    if receiver.decoder == decoder:
        return scenario
    given = receiver.model_fields_set - {"decoder"}
    section = ReceiverSection.model_construct(given, **dict(receiver) | {"decoder": decoder})
    return scenario.model_copy(update={"receiver": section})
