"""Run the tutorial, and bring the output and the pictures that it shows up to date."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

PAGE = Path(__file__).parents[2] / "docs" / "tutorial.md"
_BLOCK = re.compile(r"^```sh\n(.*?)^```\n(\n```text\n.*?^```\n)?", re.MULTILINE | re.DOTALL)
_SETTINGS = {"COLUMNS": "80", "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


def refreshed(text: str, folder: str) -> str:
    """The page, with what each `sh` block prints in the `text` block that follows it."""

    def run(block: re.Match[str]) -> str:
        script = ["bash", "-e", "-o", "pipefail", "-c", block[1]]
        said = subprocess.run(
            script, cwd=folder, env=os.environ | _SETTINGS, check=True, capture_output=True, text=True
        )
        return f"```sh\n{block[1]}```\n" + (f"\n```text\n{said.stderr}```\n" if block[2] else "")

    return _BLOCK.sub(run, text)


if __name__ == "__main__":
    subprocess.run([sys.executable, "-m", "texinfer", "precompile", "--quiet"], check=True)  # or it would say so
    with tempfile.TemporaryDirectory() as folder:
        PAGE.write_text(page := refreshed(PAGE.read_text(), folder))
        for path, name in re.findall(r"\((pictures/tutorial-(.*?))\)", page):
            Image.open(Path(folder) / name).convert("RGB").quantize(64).save(PAGE.parent / path, optimize=True)
