"""Panels as pictures in an HTML page, or as one figure."""

import base64
import io
from collections.abc import Sequence
from typing import Any

import jinja2
import matplotlib.style
from matplotlib.figure import Figure

from texinfer.core.version import build_version
from texinfer.errors import InputError
from texinfer.report.panel import STYLE, WIDTH, Panel, literal

FORMATS = ("html", "png", "svg", "pdf")

_DPI = 130
_TITLE_HEIGHT = 0.3  # inches
_NO_DATE = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def chosen(panels: list[Panel], names: Sequence[str]) -> list[Panel]:
    """Those of --panel, or all."""
    available = [panel.name for panel in panels]
    if missing := [name for name in names if name not in available]:
        raise InputError(f"there is no panel {missing[0]}; this report has {', '.join(available) or 'none'}")
    return [panel for panel in panels if not names or panel.name in names]


def html(template: str, **content: Any) -> bytes:
    templates = jinja2.Environment(loader=jinja2.PackageLoader("texinfer.report"), autoescape=True)
    return templates.get_template(template).render(version=build_version(), **content).encode(errors="replace")


def with_pictures(panels: Sequence[Panel]) -> list[tuple[Panel, str]]:
    """Each panel, with its PNG in base 64."""
    drawn = []
    with matplotlib.style.context(["default", STYLE]):
        for panel in panels:
            figure = Figure((WIDTH, panel.height), layout="constrained")
            panel.draw(figure)
            drawn.append((panel, base64.b64encode(_saved(figure, "png")).decode()))
    return drawn


def sheet(panels: Sequence[Panel], form: str) -> bytes:
    """The panels, one above the other."""
    if not panels:
        raise InputError("there is nothing to plot; write .html for the numbers")
    heights = [panel.height + _TITLE_HEIGHT for panel in panels]
    with matplotlib.style.context(["default", STYLE]):
        figure = Figure((WIDTH, sum(heights)), layout="constrained")
        parts = figure.subfigures(len(panels), height_ratios=heights, squeeze=False)[:, 0]
        for panel, part in zip(panels, parts, strict=True):
            part.suptitle(literal(panel.title), fontweight="bold")
            panel.draw(part)
        return _saved(figure, form)


def _saved(figure: Figure, form: str) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format=form, dpi=_DPI, metadata=_NO_DATE[form])
    return content.getvalue()
