"""Write scenario.md from the keys' own declarations. A test checks that it is up to date."""

from pathlib import Path

from beamlink.experiments.scenario.model import sections
from beamlink.experiments.scenario.template import documented_keys, documented_kinds

INTRODUCTION = """\
# Scenario keys

A scenario is a TOML file. Every key is optional, and the defaults are the paper's setting.
`beamlink init` writes one with all of this as comments. `--set KEY=VALUE` takes a dotted key and a
TOML value or a bare string. `[sweep]` is described in [Sweeps](sweeps.md).

A key that an engine cannot model is refused. One that only tunes a setting that is off draws a
warning.
"""


def page() -> str:
    """Return the text of the page."""
    lines = [INTRODUCTION]
    for table, kind in sections().items():
        lines += [f"## [{table}]\n", f"{kind.__doc__}\n"]
        if kinds := list(documented_kinds(table)):
            lines += ["| kind | meaning |", "|---|---|"]
            lines += [f"| `{name}` | {summary} |" for name, summary in kinds] + [""]
        if keys := list(documented_keys(table)):
            lines += ["| key | default | meaning |", "|---|---|---|"]
            for name, default, meaning in keys:
                lines.append(f"| `{name}` | {f'`{default}`' if default else ''} | {meaning} |")
            lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    Path(__file__).with_name("scenario.md").write_text(page(), encoding="utf-8")
