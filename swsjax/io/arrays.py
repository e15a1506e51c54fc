"""NumPy's .npy files."""

from pathlib import Path

import numpy as np

from swsjax.errors import InputError


def is_array_file(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(6) == b"\x93NUMPY"


def open_array(path: Path) -> np.ndarray:
    """Mapped rather than read, so that a header cannot ask for more than the file holds."""
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except Exception as error:  # NumPy evaluates the header, which can fail in many ways.
        raise InputError(
            f"{path} is truncated, or is no array of numbers. Write it again with numpy.save."
        ) from error
    if array.dtype.kind not in "iuf" or not array.ndim:
        raise InputError(f"{path} holds {array.dtype}. Save an array of real numbers.")
    return array
