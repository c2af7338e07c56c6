"""From a scenario to typed values: the only room that interprets keys."""
