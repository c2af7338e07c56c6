"""One self-contained HTML page. All text is escaped, so a user's names stay text."""

import base64
from html import escape
from pathlib import Path

from matplotlib.figure import Figure

from beamlink._files import write_text
from beamlink.experiments.views.figures.style import save_figure
from beamlink.experiments.views.tables import Table

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1b1f24; background: #fff;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h1 { font-size: 1.7rem; } h2 { font-size: 1.25rem; margin-top: 2.5rem; }
ul { background: #f1f6fa; border-left: 4px solid #0072b2; padding: 0.8rem 1rem 0.8rem 2rem; }
img { width: 100%; } figure { margin: 1rem 0; }
figcaption, caption { color: #555; text-align: left; }
.scroll { overflow: auto; max-height: 44rem; margin: 1.2rem 0; }
table { border-collapse: collapse; font-size: 0.9rem; font-variant-numeric: tabular-nums;
        overflow-wrap: normal; }
th, td { text-align: left; padding: 0.3rem 1.2rem 0.3rem 0; border-bottom: 1px solid #ddd; }
th { position: sticky; top: 0; background: #fff; border-bottom-color: #555; }
pre { overflow: auto; background: #f6f6f6; padding: 1rem; font-size: 0.85rem; }
"""


class Page:
    """Built from the top down. Its figures are also written beside it, as PNG and PDF."""

    def __init__(self, title: str, path: Path) -> None:
        self._title, self._path = title, path
        self._parts = [f"<h1>{escape(title)}</h1>"]

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def sentences(self, lines: list[str]) -> None:
        self._parts.append("<ul>" + "".join(f"<li>{escape(line)}</li>" for line in lines) + "</ul>")

    def figure(self, name: str, figure: Figure, caption: str) -> None:
        stem = self._path.parent / "figures" / name
        save_figure(figure, stem)
        image = base64.b64encode(stem.with_name(f"{name}.png").read_bytes()).decode()
        self._parts.append(
            f'<figure><img alt="{escape(caption)}" src="data:image/png;base64,{image}">'
            f"<figcaption>{escape(caption)}</figcaption></figure>"
        )

    def tables(self, tables: list[Table]) -> None:
        def row(cells: list[str], tag: str) -> str:
            return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>\n"

        for table in tables:
            body = "".join(row(cells, "td") for cells in table.rows)
            self._parts.append(
                f'<div class="scroll"><table><caption>{escape(table.title)}</caption>'
                f"<thead>{row(table.header, 'th')}</thead><tbody>{body}</tbody></table></div>"
            )

    def details(self, summary: str, text: str) -> None:
        self._parts.append(
            f"<details><summary>{escape(summary)}</summary><pre>{escape(text)}</pre></details>"
        )

    def write(self) -> Path:
        head = (
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            '<link rel="icon" '
            f'href="data:,"><title>{escape(self._title)}</title><style>{_STYLE}</style>'
        )
        write_text(
            self._path, head + "</head><body>\n" + "\n".join(self._parts) + "\n</body></html>\n"
        )
        return self._path
