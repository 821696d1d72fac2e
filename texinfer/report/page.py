"""The report of one record: the answer, the most telling picture, and then the details."""

import importlib
import pkgutil
from collections.abc import Sequence
from typing import Any

import texinfer.report.panels
from texinfer.io import Record
from texinfer.io.record import history, summary
from texinfer.io.record.record import HISTORY
from texinfer.io.record.tree import scalars, walk
from texinfer.report import opening, rendering
from texinfer.report.methods import methods_paragraph
from texinfer.report.panel import Panel


def render(record: Record, form: str, *, title: str, names: Sequence[str] = ()) -> bytes:
    """The report in one of rendering.FORMATS, with all panels or those in `names`."""
    panels = rendering.chosen(_panels(record), names)
    if form != "html":
        return rendering.sheet(panels, form)
    answers = opening.main_results(record)
    lead = _most_telling(panels, answers)
    methods, references = methods_paragraph(record)
    return rendering.html(
        "record.html",
        title=title,
        opening=opening.paragraphs(record),
        warnings=history.warnings_of(record),
        lead=rendering.with_pictures(lead),
        sections=_sections(record, [panel for panel in panels if panel not in lead], answers),
        methods=methods,
        references=references,
        history=history.command_lines(record),
        notes=history.notes_of(record),
        tables=_tables(record),
    )


def _panels(record: Record) -> list[Panel]:
    package = texinfer.report.panels
    modules = [importlib.import_module(f"{package.__name__}.{m.name}") for m in pkgutil.iter_modules(package.__path__)]
    panels = [panel for module in modules for panel in module.panels(record)]
    return sorted(panels, key=lambda panel: list(record.groups).index(panel.group))


def _most_telling(panels: list[Panel], answers: list[str]) -> list[Panel]:
    """The first panel of the main result, or else the first of all."""
    return [*(panel for group in answers for panel in panels if panel.group == group), *panels][:1]


def _sections(record: Record, panels: list[Panel], answers: list[str]) -> list[dict[str, Any]]:
    """One for each group that has something left to show, those of the answers first."""
    sections = []
    for name in dict.fromkeys([*answers, *record.groups]):
        answer = "" if name in answers else opening.as_sentences(summary.headline(record, name))
        figures = rendering.with_pictures([panel for panel in panels if panel.group == name])
        if figures or (answer and not opening.is_data(name)):
            sections.append({"title": opening.title_of(name), "answer": answer, "figures": figures})
    return sections


def _tables(record: Record) -> list[tuple[str, list[str], dict[str, str]]]:
    tables = []
    for path, tree in walk({name: tree for name, tree in record.groups.items() if name != HISTORY}):
        values = {
            name: f"{summary.as_text(value)} {summary.unit_of(record, f'{path}/{name}')}".strip()
            for name, value in scalars(tree).items()
        }
        if (facts := summary.data_facts(tree)) or values:
            tables.append((path, facts, values))
    return tables
