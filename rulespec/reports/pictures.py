"""Plots as SVG, PNG and PDF."""

import io
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import IO, Any

import matplotlib
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from rulespec.errors import RulespecError
from rulespec.reports import labels
from rulespec.reports.page import Plot

_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    # Okabe and Ito's colours, which colour-blind readers can tell apart.
    "axes.prop_cycle": cycler(
        color=["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555"]
    ),
    # Users' text is never mathematics, and the same input gives the same file.
    "text.parse_math": False,
    # Journals refuse Type 3 fonts.
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "rulespec",
}
# Matplotlib's style belongs to the whole process.
_ONE_AT_A_TIME = threading.RLock()
_TYPE_SIZES = (9, 8, 7, 6)
_NO_METADATA: dict[str, Any] = {
    "svg": dict.fromkeys(("Date", "Creator", "Format", "Type")),
    "png": {},
    "pdf": {"CreationDate": None},
}


@contextmanager
def _styled() -> Iterator[None]:
    with _ONE_AT_A_TIME, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def _figure(plots: Sequence[Plot]) -> Figure:
    heights = [plot.size[1] for plot in plots]
    figure = Figure((max(plot.size[0] for plot in plots), sum(heights)), layout="constrained")
    parts = figure.subfigures(len(plots), 1, squeeze=False, height_ratios=heights)
    for plot, part in zip(plots, parts.flat, strict=True):
        plot.draw(part)
    return figure


def fitted(plot: Plot) -> Figure:
    """The figure at the largest type at which no labels collide, with fewer ticks if need be."""
    for points in _TYPE_SIZES:
        sizes: Any = {"font.size": points, "axes.titlesize": points}
        with matplotlib.rc_context(sizes), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "constrained_layout not applied")
            figure = _figure([plot])
            if labels.untangle(figure):
                return figure
    raise RulespecError("the labels of this figure would collide: give a larger --size")


def write(plots: Sequence[Plot], stream: IO[bytes], format: str, is_sized: bool = False) -> None:
    """A PDF has a page for each plot. The other formats stack them."""
    if not plots:
        raise RulespecError(f"this result has nothing to draw, so it cannot be written as {format}")
    with _styled():
        if is_sized:
            fitted(plots[0]).savefig(stream, format=format, dpi=600, metadata=_NO_METADATA[format])
        elif format == "pdf":
            with PdfPages(stream, metadata=_NO_METADATA[format]) as pages:
                for plot in plots:
                    pages.savefig(_figure([plot]))
        else:
            _figure(plots).savefig(stream, format=format, dpi=150, metadata=_NO_METADATA[format])


def as_svg(plot: Plot, with_outlines: bool = False) -> bytes:
    """With outlines for letters, it needs no font where it is shown."""
    stream = io.BytesIO()
    with _styled(), matplotlib.rc_context({"svg.fonttype": "path" if with_outlines else "none"}):
        _figure([plot]).savefig(stream, format="svg", dpi=150, metadata=_NO_METADATA["svg"])
    return stream.getvalue()
