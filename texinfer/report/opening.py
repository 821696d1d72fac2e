"""The sentences with which a report opens, which can be read alone."""

from collections.abc import Iterable

from texinfer.io import Record
from texinfer.io.record import summary
from texinfer.io.record.declaration import declared
from texinfer.io.record.record import HISTORY


def paragraphs(record: Record) -> list[tuple[str, str]]:
    """Headings and their text: what was analysed, and each main result."""
    data = [name for name in record.groups if is_data(name)][:1]
    found = [("Data", as_sentences(summary.headline(record, name))) for name in data]
    found += [(title_of(name), as_sentences(summary.headline(record, name))) for name in main_results(record)]
    return [(heading, text) for heading, text in found if text]


def main_results(record: Record) -> list[str]:
    """The results that no other was computed from, latest first. The steps that led to them are details.

    Of two rival models, the one to use comes just before the other.
    """
    results = [name for name in record.groups if name != HISTORY and name in declared() and not is_data(name)]
    used = {source for name in results for source in declared()[name].sources}
    main = [name for name in reversed(results) if name not in used and not summary.is_detail(record, name)]
    ordered = [each for name in main for each in (_preferred(record, name), name) if each in main]
    return list(dict.fromkeys(ordered))


def _preferred(record: Record, name: str) -> str:
    choose = declared()[name].preferred
    return choose(record.groups) if choose else name


def is_data(name: str) -> bool:
    return name in declared() and declared()[name].is_data


def title_of(name: str) -> str:
    return (declared()[name].title if name in declared() else None) or name


def as_sentences(lines: Iterable[str]) -> str:
    """A headline's lines, each with its full stop. Names such as kappa keep their case."""
    return "\n".join(line if line.endswith((".", ":")) else f"{line}." for line in map(summary.printable, lines))
