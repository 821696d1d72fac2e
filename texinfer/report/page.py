"""The panels of a record, as an HTML page or as one figure."""

import base64
import importlib
import io
import pkgutil
from collections.abc import Sequence

import jinja2
import matplotlib.style
from matplotlib.figure import Figure

import texinfer.report.panels
from texinfer.core.version import build_version
from texinfer.errors import InputError
from texinfer.io import Record
from texinfer.io.record import history, summary
from texinfer.io.record.record import HISTORY
from texinfer.io.record.tree import scalars, walk
from texinfer.report.panel import STYLE, WIDTH, Panel, literal

FORMATS = ("html", "png", "svg", "pdf")

_DPI = 130
_TITLE_HEIGHT = 0.3  # inches
_NO_DATE = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def render(record: Record, form: str, *, title: str, names: Sequence[str] = ()) -> bytes:
    """The report in one of FORMATS, with all panels or those in `names`."""
    panels = _panels(record, names)
    with matplotlib.style.context(["default", STYLE]):
        return _page(record, panels, title) if form == "html" else _sheet(panels, form)


def _panels(record: Record, names: Sequence[str]) -> list[Panel]:
    package = texinfer.report.panels
    modules = [importlib.import_module(f"{package.__name__}.{m.name}") for m in pkgutil.iter_modules(package.__path__)]
    panels = [panel for module in modules for panel in module.panels(record)]
    available = [panel.name for panel in panels]
    if missing := [name for name in names if name not in available]:
        raise InputError(f"there is no panel {missing[0]}; this record has {', '.join(available) or 'none'}")
    chosen = [panel for panel in panels if not names or panel.name in names]
    return sorted(chosen, key=lambda panel: list(record.groups).index(panel.group))


def _page(record: Record, panels: list[Panel], title: str) -> bytes:
    pictures = []
    for panel in panels:
        figure = Figure((WIDTH, panel.height), layout="constrained")
        panel.draw(figure)
        pictures.append(base64.b64encode(_saved(figure, "png")).decode())
    tables = [
        (path, summary.data_facts(tree), {name: summary.as_text(value) for name, value in scalars(tree).items()})
        for path, tree in walk({name: tree for name, tree in record.groups.items() if name != HISTORY})
    ]
    templates = jinja2.Environment(loader=jinja2.PackageLoader("texinfer.report", "."), autoescape=True)
    page = templates.get_template("page.html").render(
        title=title,
        panels=list(zip(panels, pictures, strict=True)),
        tables=[table for table in tables if table[1] or table[2]],
        history=history.command_lines(record),
        version=build_version(),
    )
    return page.encode(errors="replace")


def _sheet(panels: list[Panel], form: str) -> bytes:
    if not panels:
        raise InputError("the record holds nothing to plot; write .html for its numbers")
    heights = [panel.height + _TITLE_HEIGHT for panel in panels]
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
