"""A grid of panels with one legend, sized for a printed page."""

import math
import re
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fontTools import subset
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullLocator

from qnute.analysis.figures.arrangement import Arrangement
from qnute.analysis.formatting import cut, for_matplotlib
from qnute.provenance import provenance_in_words
from qnute.store.atomic import atomic_path

Style = dict[str, Any]

STYLE: dict[Any, Any] = {
    "font.family": "DejaVu Sans",
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.linewidth": 0.7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    **dict.fromkeys(["axes.edgecolor", "axes.labelcolor", "text.color"], "0.15"),
    **dict.fromkeys(["xtick.color", "ytick.color"], "0.15"),
    "lines.solid_capstyle": "round",
    "lines.linewidth": 1.1,
    "lines.markersize": 4,
    "lines.markerfacecolor": "none",
    "lines.markeredgewidth": 0.9,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
}
# Lines differ in marker and dash as well as colour, so that they survive printing in grey.
# The colours are among those of seaborn's palette for colour-blind readers.
_COLOURS = ["#0173b2", "#de8f05", "#029e73", "#cc78bc", "#d55e00", "#56b4e9", "#ca9161", "#949494"]
_MARKERS = "os^DvPX*"
_DASHES = ["-", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1, 1, 1))]
REFERENCE: Style = {"color": "black", "linestyle": (0, (5, 2)), "linewidth": 0.9}
# Broad and pale, so that it shows from behind a curve that it coincides with.
FROZEN: Style = {"color": "0.6", "alpha": 0.45, "linewidth": 3.5, "zorder": 1}
LOG_FLOOR = 1e-16  # where a log axis shows 0

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_URGENT = re.compile("classical help|^Only|^Not shown", re.IGNORECASE)
_MOST_SHARED_RATIO = 20
_DOTS_PER_INCH = 200
PAGE_WIDTH, PAGE_HEIGHT, _LINE_HEIGHT = 7.2, 9.5, 0.13  # inches
# Lines of text: for all rows of titles together, for one label of the legend, and for the notes.
_TITLE_LINES, _LABEL_LINES, _NOTE_LINES = 12, 2, 9


class Canvas:
    """Each panel of the arrangement gets `rows` plots: one above the other, or else `across`."""

    def __init__(
        self, arrangement: Arrangement, rows: int = 1, *, across: bool = False, wide: bool = False
    ) -> None:
        self.notes = list(arrangement.notes)
        self._series = arrangement.series
        self._legend: dict[str, Line2D] = {}
        spots = arrangement.places or {"No run finished": (0, 0)}
        side_by_side, titles = across or len(spots) == 1, sorted(spots, key=spots.__getitem__)
        tops, lefts = zip(*spots.values(), strict=True)
        columns = rows if side_by_side else max(lefts) + 1
        lines = len(spots) if side_by_side else rows * (max(tops) + 1)
        self._width = PAGE_WIDTH if columns > 1 or wide else 4.8
        height = 0.5 + lines * (2.6 if lines == 1 else 1.9 if lines <= 4 or across else 1.4)
        self.figure = Figure(figsize=(self._width, height), layout="constrained")
        grid, is_narrow = self.figure.add_gridspec(lines, columns), columns > 3 and not side_by_side
        self.panels: dict[str, list[Axes]] = {}
        title_lines: dict[int, int] = {}  # beyond the first, in each row
        for index, title in enumerate(titles):
            top, column = spots[title]
            places = [
                (index, row) if side_by_side else (top * rows + row, column) for row in range(rows)
            ]
            self.panels[title] = [self.figure.add_subplot(grid[place]) for place in places]
            lettered = title if len(titles) == 1 else f"({chr(ord('a') + index)}) {title}"
            room = self._width if side_by_side else self._width / columns
            most = min(max(2, _TITLE_LINES // (len(titles) if across else max(tops) + 1)), 4)
            width = int((13.5 if is_narrow else 12.5) * room)
            if len(lettered) > width * most:  # one long name must not push out the rest
                lettered = ", ".join(cut(part, width - 1) for part in lettered.split(", "))
            wrapped = self._wrap(lettered, width, most)
            title_lines[top] = max(title_lines.get(top, 0), wrapped.count("\n"))
            first, text = self.panels[title][0], for_matplotlib(wrapped)
            if side_by_side and rows > 1:  # it spans the row, so only its height needs room
                first.set_title("\n" * wrapped.count("\n") + " ")
                first.annotate(
                    text, (0, 1), (0, 10), "axes fraction", "offset points", in_layout=False
                )
            else:  # a fixed height spares Matplotlib a costly search for one
                first.set_title(text, loc="left", y=1.0, fontsize=7 if is_narrow else 8)
        self.figure.set_figheight(height + _LINE_HEIGHT * sum(title_lines.values()))
        for label in filter(None, self._series):
            self.explain(label, self.style(label))

    def position(self, label: str) -> int:
        return self._series.index(label)

    def style(self, label: str) -> Style:
        index = self.position(label)
        return {
            "color": _COLOURS[index],
            "marker": _MARKERS[index],
            "linestyle": _DASHES[index % 4],
        }

    def baseline_style(self, label: str, style: Style) -> Style:
        """For a baseline that belongs to one line alone."""
        self.notes.append("A baseline has its line's colour.")
        paler: Style = {"alpha": 0.25, "linewidth": 3} if "alpha" in style else {}
        return style | paler | {"color": self.style(label)["color"]}

    def explain(self, label: str, style: Style, *, anew: bool = False) -> None:
        if anew or label not in self._legend:
            self._legend[label] = Line2D([], [], **style)

    def save(self, stem: Path) -> None:
        figure = self.figure
        self._share_scales()
        _drop_repeated_labels([axes for panel in self.panels.values() for axes in panel])
        for axes in figure.axes:
            for axis, set_limits in ((axes.xaxis, axes.set_xlim), (axes.yaxis, axes.set_ylim)):
                if axis.get_scale() == "log":
                    set_limits(_with_two_decades(*axis.get_view_interval()))
                    _label_decades(axis)
        labels = [
            for_matplotlib(self._wrap(label, int(12 * self._width), _LABEL_LINES))
            for label in self._legend
        ]
        if labels:
            # About 15 characters fit in an inch, and a handle takes as much as 9.
            longest = max(len(line) for label in labels for line in label.splitlines() or [""])
            fitting = max(1, int(15 * self._width / (longest + 9)))
            lines = math.ceil(len(labels) / fitting)
            columns = math.ceil(len(labels) / lines)
            lines += sum(label.count("\n") for label in labels) // columns
            figure.set_figheight(figure.get_figheight() + 0.17 * lines)
            handles = list(self._legend.values())
            options: Style = {"frameon": False, "handlelength": 2.8, "columnspacing": 1.2}
            figure.legend(handles, labels, loc="outside upper center", ncols=columns, **options)
        if self.notes:
            # Should they have to be cut, the classical help and what is left out must stay.
            notes = sorted(dict.fromkeys(self.notes), key=lambda it: not _URGENT.search(it))
            note = self._wrap(" ".join(notes), int(18 * self._width), _NOTE_LINES)
            figure.set_figheight(figure.get_figheight() + _LINE_HEIGHT * note.count("\n"))
            figure.supxlabel(for_matplotlib(note), fontsize=7, color="0.25")
        figure.set_figheight(min(figure.get_figheight(), PAGE_HEIGHT))
        # Laid out once for both files; savefig would otherwise draw each of them twice.
        ConstrainedLayoutEngine().execute(figure)
        figure.set_layout_engine(None)
        for suffix, field in (("png", "Software"), ("pdf", "Creator")):
            with atomic_path(stem.with_suffix(f".{suffix}")) as partial, _plain_fonts():
                metadata = {field: provenance_in_words()}
                figure.savefig(partial, format=suffix, dpi=_DOTS_PER_INCH, metadata=metadata)

    def _wrap(self, text: str, width: int, most_lines: int) -> str:
        def unbroken(pair: re.Match[str]) -> str:
            fits = len(pair[0]) <= width - len("(a) ")
            return pair[0].replace(" ", "\N{NO-BREAK SPACE}") if fits else pair[0]

        lines = textwrap.wrap(re.sub(r"\S+ = \S+", unbroken, text), width)
        if len(lines) > most_lines:  # a break within a pair is better than losing its value
            lines = textwrap.wrap(text, width)
        if len(lines) > most_lines:
            self.notes.append("Long labels are cut short.")
            lines[most_lines - 1 :] = [cut(" ".join(lines[most_lines - 1 :]), width)]
        return "\n".join(lines)

    def _share_scales(self) -> None:
        """Panels of one quantity get the same limits, unless that would flatten some of them."""
        alike: dict[tuple[str, str], list[Axes]] = {}
        for axes in (axes for panel in self.panels.values() for axes in panel if axes.lines):
            alike.setdefault((axes.get_ylabel(), axes.get_yscale()), []).append(axes)
        for (label, scale), group in alike.items():
            limits = [axes.get_ylim() for axes in group]
            low, high = min(low for low, _ in limits), max(high for _, high in limits)
            largest = [max(abs(low), abs(high)) for low, high in limits]
            if scale == "linear" and max(largest) > _MOST_SHARED_RATIO * min(largest):
                self.notes.append(f"{label}: the panels have different scales.")
                continue
            # A narrow panel's own margin is no margin on the shared scale.
            if scale == "log" and len(group) > 1 and low > 0:
                low, high = low * (low / high) ** 0.03, high * (high / low) ** 0.03
            elif min(top - bottom for bottom, top in limits) < (high - low) / 2:
                low, high = low - 0.04 * (high - low), high + 0.04 * (high - low)
            for axes in group:
                axes.set_ylim(low, high)


@contextmanager
def _plain_fonts() -> Iterator[None]:
    """Embed fonts without their rules for typesetting, which a PDF never consults.

    Matplotlib has no option for this, and trimming those rules takes a third of a figure's time.
    """
    dropped = getattr(subset.Options, "_drop_tables_default", [])
    count = len(dropped)
    dropped += ["GDEF", "GPOS", "GSUB", "MATH", "kern"]
    try:
        yield
    finally:
        del dropped[count:]


def _drop_repeated_labels(panels: list[Axes]) -> None:
    """Keep an x label only if the panel below has another, and a y label likewise to the left."""
    labels, places = {}, {}
    for axes in panels:
        spec = axes.get_subplotspec()
        assert spec is not None
        places[axes] = spec.rowspan.start, spec.colspan.start
        labels[places[axes]] = axes.get_xlabel(), axes.get_ylabel()
    for axes, (row, column) in places.items():
        if labels.get((row + 1, column), ("", ""))[0] == axes.get_xlabel():
            axes.set_xlabel("")
        if labels.get((row, column - 1), ("", ""))[1] == axes.get_ylabel():
            axes.set_ylabel("")


def _with_two_decades(low: float, high: float) -> tuple[float, float]:
    """Limits that hold at least two powers of ten, so that the scale can be read."""
    low = low if low > 0 else LOG_FLOOR
    high = max(high, low)
    bottom, top = math.log10(low), math.log10(high)
    if math.floor(top) > math.ceil(bottom):
        return low, high
    return 10.0 ** math.floor(bottom), 10.0 ** math.ceil(top)


def _label_decades(axis: Axis) -> None:
    # Minor ticks, and labels set as mathematics, would double the time to draw.
    axis.set_major_locator(LogLocator(numticks=7))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(
        lambda value, _: "10" + str(round(math.log10(value))).translate(_SUPERSCRIPTS)
    )
