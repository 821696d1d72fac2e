import pytest


@pytest.fixture
def found(reference):
    """The folder of inputs that were once misread in one way, by its number."""
    return lambda number: next((reference.parent / "findings" / "files").glob(f"{number:02}_*"))
