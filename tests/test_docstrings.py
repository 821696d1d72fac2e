"""Each public function and class has a numpydoc docstring that names its arguments, and an example that runs."""

import doctest
import importlib
import inspect
import re
import sys

import pytest

PACKAGES = [f"texinfer.{name}" for name in ("afbf", "breast", "fibers", "io", "points", "qib", "ultrasound")]
OTHERS = {
    "texinfer.data": ["Image", "Window", "PointPattern", "FiberSet", "SurfaceSet"],
    "texinfer.errors": ["InputError", "Caveat", "Guess"],
    "texinfer.core.parallel": ["using"],
}
NAMES = {package: importlib.import_module(package).__all__ for package in PACKAGES} | OTHERS
PUBLIC = [
    pytest.param(item, id=f"{module}.{name}")
    for module, names in NAMES.items()
    for name in names
    if callable(item := getattr(importlib.import_module(module), name))
]


@pytest.mark.parametrize("package", PACKAGES)
def test_dir_shows_the_public_names(package):
    assert set(NAMES[package]) <= set(dir(importlib.import_module(package)))


@pytest.mark.parametrize("item", PUBLIC)
def test_each_argument_and_result_is_described(item):
    text = inspect.getdoc(item) or ""
    if inspect.isclass(item) and issubclass(item, BaseException):
        arguments = []
    else:
        arguments = [name for name in inspect.signature(item).parameters if not name.startswith("_")]
    entries = " ".join(line.partition(" : ")[0] for line in text.splitlines() if line and not line.startswith(" "))
    assert [name for name in arguments if not re.search(rf"\b{name}\b", entries)] == []
    if not inspect.isclass(item):
        assert "Examples\n---" in text
        assert "Returns\n---" in text or inspect.signature(item).return_annotation in (None, "None")


@pytest.mark.filterwarnings("ignore::texinfer.errors.Caveat")
@pytest.mark.parametrize("item", [each for each in PUBLIC if ">>>" in (each.values[0].__doc__ or "")])
def test_examples_run(item, samples, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sample_data").symlink_to(samples)
    names = dict(vars(sys.modules[item.__module__]))
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(item), names, item.__name__, None, 0)
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(example).failed == 0
