"""The version that records and batches keep."""

import functools
import hashlib
from pathlib import Path

from texinfer import __version__


@functools.cache
def build_version() -> str:
    """The release and a digest of the source, such as 0.2.0+1a2b3c4d, which tells any two builds apart."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return f"{__version__}+{digest.hexdigest()[:8]}"
