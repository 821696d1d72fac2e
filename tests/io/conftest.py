import locale

import pytest


@pytest.fixture
def found(reference):
    """The folder of inputs that were once misread in one way, by its number."""
    return lambda number: next((reference.parent / "findings" / "files").glob(f"{number:02}_*"))


@pytest.fixture(autouse=True)
def kept_locale():
    """ITK's reader of VTK files leaves the process in the C locale, where later tests could read only ASCII."""
    before = locale.setlocale(locale.LC_ALL)
    yield
    locale.setlocale(locale.LC_ALL, before)
