"""One self-contained HTML page, for a desk or a phone."""

import base64
import re
from html import escape
from pathlib import Path

from matplotlib.figure import Figure

from beamlink._files import require_writable, write_files
from beamlink.experiments.views.figures.style import figure_files, render
from beamlink.experiments.views.markup import list_html, table_html
from beamlink.experiments.views.tables import Table

_PHONE = "(max-width: 40rem)"
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1b1f24; background: #fff;
       max-width: 62rem; margin: 1.5rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h1 { font-size: 1.5rem; margin-bottom: 0.4rem; } h2 { font-size: 1.25rem; margin-top: 2rem; }
nav ol { list-style: none; padding: 0; margin: 0;
         display: flex; flex-wrap: wrap; gap: 0.2rem 1.2rem; }
a { color: #0072b2; }
ul { background: #f1f6fa; border-left: 4px solid #0072b2; padding: 0.8rem 1rem 0.8rem 2rem; }
img { width: 100%; } img.column { max-width: 32rem; } figure { margin: 1rem 0; }
figcaption, caption { color: #555; text-align: left; }
.scroll { overflow-x: auto; margin: 1.2rem 0; }
table { border-collapse: collapse; font-size: 0.9rem; font-variant-numeric: tabular-nums;
        overflow-wrap: normal; }
th, td { text-align: left; padding: 0.3rem 0.8rem 0.3rem 0; border-bottom: 1px solid #ddd; }
td { overflow-wrap: break-word; } td.number { white-space: nowrap; }
td.text { overflow-wrap: anywhere; min-width: 6rem; }
th { border-bottom-color: #555; vertical-align: bottom; }
pre { overflow: auto; background: #f6f6f6; padding: 1rem; font-size: 0.85rem; }
@media PHONE {
  img.page { min-width: 38rem; }
  th, td { overflow-wrap: anywhere; }
  .wide, .wide caption, .wide tbody, .wide tr { display: block; }
  .wide thead, .wide td:empty { display: none; }
  .wide tr { border-bottom: 1px solid #999; padding: 0.4rem 0; }
  .wide td { display: flex; justify-content: space-between; gap: 1rem; border: 0; padding: 0;
             text-align: right; overflow-wrap: anywhere; }
  .wide td.text { min-width: 0; } .wide td.number { white-space: normal; }
  .wide td::before { content: attr(data-label); color: #555; text-align: left; flex: 1 0 35%;
                     overflow-wrap: normal; white-space: normal; }
  .wide td:first-child { font-weight: 600; }
}
""".replace("PHONE", _PHONE)


class Page:
    """An HTML page that is built from the top down, and then written to `path`.

    The figures are embedded in the page, and are also written beside it as PNG and PDF.
    """

    def __init__(self, title: str, path: Path) -> None:
        require_writable(path.parent, [path.name])
        self._title, self._path = title, path
        self._parts: list[str] = []
        self._contents: list[str] = []
        self._figures: dict[str, bytes] = {}

    def heading(self, text: str) -> None:
        """Start a section, and list it in the page's contents."""
        anchor = re.sub(r"\W+", "-", text.lower())
        self._contents.append(f'<li><a href="#{anchor}">{escape(text)}</a></li>')
        self._parts.append(f'<h2 id="{anchor}">{escape(text)}</h2>')

    def sentences(self, lines: list[str]) -> None:
        """Add these sentences as a bulleted list."""
        self._parts.append(list_html(lines))

    def figure(self, name: str, figure: Figure, caption: str, narrow: Figure | None = None) -> None:
        """Add a figure with its caption. Its files are figures/`name`.png and .pdf.

        A phone shows the `narrow` form if there is one, and can otherwise pan across the figure.
        """
        self._figures |= figure_files(figure, f"figures/{name}")
        source = narrow and f'<source media="{_PHONE}" srcset="{_embedded(render(narrow, "png"))}">'
        kind = "column" if figure.get_figwidth() < 5 else "" if narrow else "page"
        image = _embedded(self._figures[f"figures/{name}.png"])
        self._parts.append(
            f'<figure><div class="scroll"><picture>{source or ""}'
            f'<img class="{kind}" alt="{escape(caption)}" src="{image}"></picture></div>'
            f"<figcaption>{escape(caption)}</figcaption></figure>"
        )

    def tables(self, tables: list[Table]) -> None:
        """Add these tables, each of which scrolls if it is too wide."""
        self._parts += [f'<div class="scroll">{table_html(table)}</div>' for table in tables]

    def details(self, summary: str, text: str) -> None:
        """Add preformatted text that stays folded until the reader opens its `summary`."""
        self._parts.append(
            f"<details><summary>{escape(summary)}</summary><pre>{escape(text)}</pre></details>"
        )

    def write(self) -> Path:
        """Write the page and its figures as one set, and return the page's path."""
        lines = [
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<link rel="icon" href="data:,"><title>{escape(self._title)}</title>',
            f"<style>{_STYLE}</style></head><body><h1>{escape(self._title)}</h1>",
            f'<nav aria-label="Contents"><ol>{"".join(self._contents)}</ol></nav>',
            *self._parts,
            "</body></html>\n",
        ]
        page = "\n".join(lines).encode(errors="replace")
        write_files(self._path.parent, self._figures | {self._path.name: page})
        return self._path


def _embedded(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"
