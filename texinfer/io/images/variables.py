"""Which of a file's many arrays is meant."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from texinfer.errors import InputError, listed, note, warn
from texinfer.io.images.grid import by

_LISTED = 12


def choose(shapes: Mapping[str, Sequence[int]], variable: str | None, complex_ones: Collection[str] = ()) -> str:
    """The array that --variable names, else the only one that could be an image, else the only real one."""

    def listing(names: Iterable[str]) -> str:
        shown = [f"{repr(name)[1:-1]} ({by(shapes[name]) or 'one value'})" for name in names]
        return listed(shown, _LISTED) or "no arrays of numbers"

    if variable is not None:
        for name in shapes:
            if name.replace(".", "/") == variable.strip("/").replace(".", "/"):
                return name
        raise InputError(f"it has no array {variable}, but holds {listing(shapes)}; give --variable one of them")
    images = [name for name, shape in shapes.items() if sum(size > 1 for size in shape) >= 2]
    if len(images) == 2 and "affine" in images and tuple(shapes["affine"]) == (4, 4):
        images.remove("affine")
    if not images:
        raise InputError(
            f"it holds no 2D or 3D array of numbers, but {listing(shapes)}; save the image as a plain array"
        )
    real = [name for name in images if name not in complex_ones]
    if len(real) == 1 < len(images):
        warn(f"the complex {listing(name for name in images if name not in real)} is passed over; --variable reads it")
        images = real
    if len(images) > 1:
        raise InputError(f"it holds several arrays: {listing(images)}; choose one with --variable")
    if len(shapes) > 1:
        note(f"the array {listing(images)} is read")
    return images[0]
