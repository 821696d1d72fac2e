"""Zip archives, as .xlsx and TRX are."""

import zipfile

from texinfer.core.memory import require_memory


def require_archive_memory(archive: zipfile.ZipFile, copies: float) -> None:
    """Refuse by the sizes that it declares. zipfile never unpacks more than those."""
    size = sum(float(member.file_size) for member in archive.infolist())
    require_memory(copies * size, "the unpacked archive", "check the file, or use a larger machine")
