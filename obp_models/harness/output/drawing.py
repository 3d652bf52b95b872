"""Axes, colours and legends for all plots of the harness."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from obp_models.harness.output.tables import one_line

# Okabe and Ito's colours, which the colour-blind can tell apart; the dashes are for grey print.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("-", "--", "-.", ":")
_LONGEST_LABEL = 40


def axes_for(given: Axes | None, height: float = 3.6) -> Axes:
    axes = given or Figure(figsize=(7.2, height), layout="constrained").add_subplot()
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="0.9")
    axes.set_axisbelow(True)
    return axes


def axes_with_legend(given: Axes | None, entries: int) -> Axes:
    return axes_for(given, max(3.6, 0.22 * entries + 0.9))


def colour(place: int) -> str:
    return _COLOURS[place % len(_COLOURS)]


def stroke(place: int) -> dict[str, Any]:
    return {"color": colour(place), "linestyle": _DASHES[place % len(_DASHES)], "linewidth": 1.8}


def label(text: str) -> str:
    """A user's text as a label: shortened, and escaped so that it is not read as mathematics."""
    text, half = one_line(text), _LONGEST_LABEL // 2
    short = text if len(text) <= _LONGEST_LABEL else f"{text[:half]}…{text[-half:]}"
    return short.replace("$", r"\$")


def legend(axes: Axes, handles: Mapping[str, Any]) -> None:
    """Put the legend beside the plot, where it hides nothing."""
    if not handles:
        return say_empty(axes)
    blank = [" "] * len(handles)  # Matplotlib would drop a label that begins with _
    box = axes.legend(
        list(handles.values()), blank, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False
    )
    for text, name in zip(box.get_texts(), handles, strict=True):
        text.set_text(label(name))
    return None


def name_rows(axes: Axes, names: Sequence[str]) -> None:
    axes.set_yticks(range(len(names)), [label(name) for name in names])
    axes.set_ylim(max(len(names), 1) - 0.5, -0.5)
    axes.grid(False, axis="y")


def time_axis(axes: Axes, first: float, last: float) -> None:
    axes.set(xscale="log", xlim=(first, last), xlabel="Time (s)")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())


def say_empty(axes: Axes) -> None:
    axes.text(0.5, 0.5, "Nothing to show", transform=axes.transAxes, ha="center", color="0.4")
