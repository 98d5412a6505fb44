"""One HTML page that needs nothing else: no script, font or image from outside."""

import base64
import io
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from html import escape
from itertools import groupby
from typing import TYPE_CHECKING

from edgecast.errors import import_extra

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# After Okabe and Ito: people with any common colour blindness can tell them apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
INK, GREY = "#1c2430", "#667085"

_HALF, _WIDE, _PHONE = (5.2, 3.2), (10.6, 3.4), (3.9, 2.9)  # inches
_PLOT_STYLE = {
    "axes.axisbelow": True,
    "axes.edgecolor": "#c5cbd3",
    "axes.grid": True,
    "axes.labelcolor": GREY,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "date.converter": "concise",
    "font.size": 9,
    "grid.color": "#edf0f3",
    "legend.frameon": False,
    "lines.linewidth": 1.5,
    "svg.hashsalt": "edgecast",  # the same data give the same page
    "text.color": INK,
    "text.parse_math": False,  # a name may hold dollar signs
    "xtick.color": GREY,
    "ytick.color": GREY,
}
_HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<link rel="icon" href="data:,">
<style>
body { max-width: 68rem; margin: 0 auto; padding: 1.5rem 1rem 4rem; background: #fff;
  color: #1c2430; font: 1rem/1.5 system-ui, sans-serif }
h1, h2, p, figcaption { overflow-wrap: anywhere }
h1 { font-size: 1.75rem; line-height: 1.2 }
h2 { margin-top: 2.5rem; padding-top: 1rem; border-top: 1px solid #dde1e6; font-size: 1.25rem }
p { max-width: 48rem }
.note, figcaption { color: #566074; font-size: .875rem }
.table { overflow-x: auto; background: linear-gradient(to left, #fff 50%, #fff0) right / 3rem 100%
  no-repeat local, linear-gradient(to left, #0003, #0000) right / 1rem 100% no-repeat }
table { border-collapse: collapse; font-size: .875rem; font-variant-numeric: tabular-nums }
th, td { padding: .3rem .55rem; border-bottom: 1px solid #edf0f3;
  text-align: right; white-space: nowrap }
thead th { border-color: #c5cbd3; color: #566074; font-weight: 600 }
tbody th { font-weight: 500 }
tr > :first-child { position: sticky; left: 0; max-width: 45vw; overflow: hidden;
  background: #fff; text-align: left; text-overflow: ellipsis }
tr.marked > * { background: #e6f1f8; font-weight: 600 }
.figures { display: grid; grid-template-columns: 1fr 1fr; gap: 2rem 1.5rem; margin: 1.5rem 0 }
figure { margin: 0; min-width: 0; break-inside: avoid }
figure.wide { grid-column: 1 / -1 }
img { display: block; width: 100% }
@media (max-width: 40rem) { .figures { grid-template-columns: 1fr } }
</style>
"""


class Page:
    """Add the parts in order, then take `html()`. All text is escaped."""

    def __init__(self, title: str) -> None:
        self._matplotlib = import_extra("matplotlib", "analysis")
        self._parts = [f"<title>{escape(title)}</title>", f"<h1>{escape(title)}</h1>"]

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def paragraph(self, text: str) -> None:
        self._parts.append(f"<p>{escape(text)}</p>")

    def note(self, text: str) -> None:
        self._parts.append(f'<p class="note">{escape(text)}</p>')

    def table(
        self, header: Sequence[str], rows: Iterable[Sequence[str]], marked: str | None = None
    ) -> None:
        """The first cell names its row, and the row named `marked` stands out."""
        lines = ['<div class="table" tabindex="0"><table><thead><tr>']
        lines += [f'<th scope="col">{escape(cell)}</th>' for cell in header]
        lines.append("</tr></thead><tbody>")
        for name, *cells in rows:
            lines.append('\n<tr class="marked">' if name == marked else "\n<tr>")
            lines.append(f'<th scope="row" title="{escape(name)}">{escape(name)}</th>')
            lines += [f"<td>{escape(cell)}</td>" for cell in cells]
        self._parts.append("".join(lines) + "</tbody></table></div>")

    @contextmanager
    def figure(self, caption: str, wide: bool = False) -> Iterator["Axes"]:
        """Gives axes to draw on. Figures stand two abreast; labelled artists get a legend.

        Draw thousands of points with rasterized=True, to keep the page small.
        """
        from matplotlib.figure import Figure

        with self._matplotlib.rc_context(_PLOT_STYLE), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
            figure = Figure(layout="constrained")
            axes = figure.add_subplot()
            axes.set_prop_cycle(color=COLOURS)
            yield axes
            # Drawn twice, because shrinking it to a phone would leave its text unreadable.
            large = _image(figure, axes, _WIDE if wide else _HALF)
            small = _image(figure, axes, _PHONE)
        self._parts.append(
            f'<figure class="{"wide" if wide else "half"}"><picture>'
            f'<source media="(max-width: 40rem)" srcset="{small}">'
            f'<img alt="{escape(caption)}" src="{large}"></picture>'
            f"<figcaption>{escape(caption)}</figcaption></figure>"
        )

    def html(self) -> str:
        lines: list[str] = []
        for are_figures, group in groupby(self._parts, lambda part: part.startswith("<figure")):
            parts = list(group)
            lines += ['<div class="figures">', *parts, "</div>"] if are_figures else parts
        text = _HEAD + "\n".join(lines) + "\n</html>\n"
        return text.encode(errors="replace").decode()  # a file's name need not be valid Unicode


def _image(figure: "Figure", axes: "Axes", inches: tuple[float, float]) -> str:
    figure.set_size_inches(inches)
    if labels := axes.get_legend_handles_labels()[1]:
        n_columns = max(1, int(inches[0] / (0.65 + 0.07 * max(map(len, labels)))))
        figure.legends.clear()
        figure.legend(loc="outside upper left", ncols=n_columns, borderpad=0, columnspacing=1)
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", dpi=150, metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"
