"""Drawing rows of (x, series, y) as an SVG image."""

import base64
import io
from collections import defaultdict
from collections.abc import Sequence
from datetime import date, time
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_MUTED = "#a9b3be"
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "volhouse",
    "text.parse_math": False,
    "font.family": "sans-serif",
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": _MUTED,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#eceff2",
    "path.simplify_threshold": 0.4,
}


def draw(rows: Sequence[tuple[Any, ...]], spec: dict[str, Any]) -> str:
    """A data URL. Series are lines, unless the panel lists them under `bars` or `points`."""
    series: defaultdict[str, list[tuple[Any, float]]] = defaultdict(list)
    for x, name, y in rows:
        if y is not None:
            series[name].append((x.hour + x.minute / 60 if isinstance(x, time) else x, y))
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=(4.8, 2.9))
        figure.subplots_adjust(0.16, 0.16, 0.97, 0.9)
        axes = figure.subplots()
        muted = spec.get("muted", [])
        colours = iter(_COLOURS * len(series))
        for name in sorted(series, key=lambda name: (name not in muted, name)):
            _plot(
                axes, name, sorted(series[name]), _MUTED if name in muted else next(colours), spec
            )
        _label(axes, rows[0][0], spec, len(series))
        image = io.BytesIO()
        figure.savefig(
            image, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Type", "Format"))
        )
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()


def _plot(
    axes: Axes, name: str, points: list[tuple[Any, float]], colour: str, spec: dict[str, Any]
) -> None:
    x, y = zip(*points, strict=True)
    if name in spec.get("bars", []):
        width = 0.85 * np.diff(x).min() if len(x) > 1 else 0.2
        axes.bar(x, y, width, color=colour, label=name)
    elif name in spec.get("points", []):
        axes.plot(x, y, ".", color=colour, label=name, markersize=4)
    else:
        thickness, marker = (0.7 if len(x) > 500 else 1.5), ("o" if len(x) < 20 else "")
        axes.plot(x, y, color=colour, label=name, linewidth=thickness, marker=marker, markersize=4)


def _label(axes: Axes, first_x: object, spec: dict[str, Any], n_series: int) -> None:
    axes.set(xlabel=spec["x"], ylabel=spec["y"])
    if isinstance(first_x, date):
        locator: Any = AutoDateLocator(minticks=2, maxticks=8)
        axes.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    elif isinstance(first_x, time):
        axes.xaxis.set_major_formatter(
            FuncFormatter(lambda h, _: f"{int(h):02}:{h % 1 * 60:02.0f}")
        )
    if n_series > 1:
        legend = axes.legend(
            loc="lower left",
            bbox_to_anchor=(-0.02, 1),
            ncols=4,
            frameon=False,
            fontsize=8,
            handlelength=1.2,
            columnspacing=1,
            borderaxespad=0.1,
        )
        for line in legend.get_lines():
            line.set_linewidth(2)
