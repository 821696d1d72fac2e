"""The README's pipeline, from an install outside the checkout. It downloads the dependencies."""

import pytest

from tests.conftest import ROOT
from tests.test_docs import examples


@pytest.mark.parametrize("source", ["wheels/*.whl", '"git+file://$ROOT"'])
def test_the_readme_runs_from_an_install(shell, source):
    install = f'pip wheel -q --no-deps -w wheels "$ROOT"; python -m venv fresh; fresh/bin/pip install -q {source}'
    use = (
        'source fresh/bin/activate; cp -r "$ROOT/sample_data" .; python -c "import texinfer; print(texinfer.__file__)"'
    )
    done = shell("\n".join([install, use, examples(ROOT / "README.md")]), ROOT=ROOT)
    assert "/fresh/" in done.out.splitlines()[0]
    assert "report.html" in done.err
