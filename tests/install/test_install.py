"""What a new user does, from an install outside the checkout. It downloads the dependencies."""

import pytest

from tests.cli.test_help import COMMANDS, example_of, texinfer
from tests.conftest import ROOT
from tests.test_docs import examples


@pytest.mark.parametrize("source", ["wheels/*.whl", '"git+file://$ROOT"'])
def test_the_readme_the_tutorial_and_each_example_run_from_an_install(shell, source):
    shell(
        f'pip wheel -q --no-deps -w wheels "$ROOT"; python -m venv fresh; fresh/bin/pip install -q {source}', ROOT=ROOT
    )

    def run(folder, script):
        return shell(f"source fresh/bin/activate; mkdir {folder}; cd {folder}\n{script}")

    assert "/fresh/" in run("where", "python -c 'import texinfer; print(texinfer.__file__)'").out
    assert "report.html" in run("readme", examples(ROOT / "README.md")).err
    assert "mammogram" in run("tutorial", examples(ROOT / "docs/tutorial.md")).err
    if "wheels" in source:
        for number, command in enumerate([texinfer, *COMMANDS.values()]):
            assert "error:" not in run(number, f"texinfer examples sample_data\n{example_of(command)}").err
