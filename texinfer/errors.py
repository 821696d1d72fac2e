"""How the library tells its caller about bad input, doubts and guesses."""

import math
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Input that cannot be used. The message reads "cause; remedy".

    Attributes
    ----------
    file : str or None
        The file at fault, if there is one.

    Examples
    --------
    >>> from texinfer import io
    >>> try:
    ...     io.read("absent.csv")
    ... except InputError as error:
    ...     print(error)
    absent.csv: no such file
    """

    file: str | None = None

    def __str__(self) -> str:
        message = super().__str__()
        return f"{self.file}: {message}" if self.file else message


class Caveat(UserWarning):
    """A warning that a result may mislead.

    Examples
    --------
    Stop at any such warning:

    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", Caveat)
    ...     warn("too few points")
    Traceback (most recent call last):
    texinfer.errors.Caveat: too few points
    """


class Guess(Caveat):
    """A warning that says what the input left open, and what was assumed.

    Examples
    --------
    Hide the guesses, and keep the other warnings:

    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", Guess)
    ...     note("the unit is taken as mm")
    """


def warn(message: str) -> None:
    """Raise a doubt. Commands print it and keep it in the record, so it must name no path."""
    warnings.warn(message, Caveat, stacklevel=3)


def note(message: str) -> None:
    """State a guess. Commands print it and keep it in the record, so it must name no path."""
    warnings.warn(message, Guess, stacklevel=3)


def listed(names: Iterable[object], most: int = 8) -> str:
    """For a message, such as "a, b and 3 more". A name that fills more than a line is cut."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(text if len(text) <= 120 else f"{text[:40]}..." for text in texts[:most]) + rest


def require_positive(**values: float | None) -> None:
    """Refuse any of these that is given, but is not a positive finite number."""
    for name, value in values.items():
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"{name.replace('_', ' ')} is {value:g}; it must be a positive number")


@contextmanager
def errors_name_file(file: object) -> Iterator[None]:
    """Name `file` in any InputError that does not yet name one."""
    try:
        yield
    except InputError as error:
        error.file = error.file or str(file)
        raise
