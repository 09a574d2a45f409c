"""MATLAB files: SciPy reads those up to version 7, and h5py those of version 7.3."""

import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from lazysets.plugin import ENTRIES

_NUMERIC_CLASSES = ("double", "single", "logical", "int", "uint")

# The codes of the version 5 format: kinds of element, and classes of array.
_DATA = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_ARRAY, _COMPRESSED = 14, 15
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _LAST_NUMERIC = 1, 2, 3, 4, 5, 15
_COMPLEX_FLAG = 0x800
_BYTE_ORDERS = {b"IM": "<", b"MI": ">"}


def has_version_5_header(start: bytes) -> bool:
    """Whether a file starts as those of the versions 5 to 7 do."""
    return start[126:128] in _BYTE_ORDERS


def read_matlab(path: Path) -> Iterator[tuple[str, Any]]:
    """The variables, with the fields of a struct in its place."""
    from scipy.io import loadmat

    ENTRIES.check(path.stat().st_size / 8, f"Reading {path}")
    _check_structure(path.read_bytes())
    pending = [item for item in loadmat(path).items() if not item[0].startswith("__")]
    for name, value in pending:
        if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
            pending += [(f"{name}.{field}", value[field].item()) for field in value.dtype.names]
        else:
            yield name, value


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The kind and the content of each element in a row."""
    place = 0
    while place < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, place)
        start, following = place + 8, place + 8 + size + (kind != _COMPRESSED) * (-size % 8)
        if kind >> 16:  # a small element keeps its content in its tag
            kind, size, start, following = kind & 0xFFFF, kind >> 16, place + 4, place + 8
        if kind not in {*_DATA, _ARRAY, _COMPRESSED} or start + size > min(following, len(data)):
            raise ValueError("an element has no known kind, or is cut short")
        yield kind, data[start : start + size]
        place = following


def _check_structure(data: bytes) -> None:
    """SciPy trusts the tags of a file, and ends the whole process on a wrong one."""
    if not has_version_5_header(data):
        return
    order = _BYTE_ORDERS[data[126:128]]
    pending = list(_elements(memoryview(data)[128:], order))
    while pending:
        kind, content = pending.pop()
        if kind == _COMPRESSED:
            unpacked = zlib.decompressobj().decompress(
                content, int(8 * min(ENTRIES.value, 2**40)) + 8
            )
            ENTRIES.check(len(unpacked) / 8, "A variable in this file")
            pending += _elements(memoryview(unpacked), order)
        elif kind == _ARRAY and len(content):
            parts = list(_elements(content, order))
            _check_array(parts, len(content), order)
            pending += parts


def _check_array(parts: list[tuple[int, memoryview]], size: int, order: str) -> None:
    """The parts are its flags, shape and name, and then its data."""
    (flags,) = struct.unpack_from(f"{order}I", parts[0][1])
    family, whole = flags & 0xFF, True
    if _CHAR <= family <= _LAST_NUMERIC:
        count = (6 if family == _SPARSE else 4) + bool(flags & _COMPLEX_FLAG)
        whole = len(parts) == count and all(kind in _DATA for kind, _ in parts)
    elif family in (_CELL, _STRUCT, _OBJECT):
        whole = math.prod(np.frombuffer(parts[1][1], f"{order}u4").tolist()) <= size
    if not whole:
        raise ValueError("the parts of a variable do not match its header")


def read_hdf5(path: Path) -> Iterator[tuple[str, Any]]:
    """The numeric variables of a file of version 7.3."""
    import h5py

    with h5py.File(path, "r") as file:
        names: list[str] = []
        file.visit(names.append)  # it follows no link to another file
        for name in names:
            node = file[name]
            kind = node.attrs.get("MATLAB_class", "")
            kind = kind.decode() if isinstance(kind, bytes) else kind
            if not name.startswith("#") and kind.startswith(_NUMERIC_CLASSES):
                yield name.replace("/", "."), _hdf5_matrix(node)


def _hdf5_matrix(node: Any) -> Any:
    """MATLAB stores columns, so a dense matrix is transposed, and a sparse one is CSC."""
    from scipy.sparse import csc_array

    def read(dataset: Any) -> Any:
        ENTRIES.check(dataset.size, f"The matrix {node.name[1:]}")
        return np.asarray(dataset)

    if "MATLAB_sparse" in node.attrs:
        starts = read(node["jc"])
        data, rows = (read(node[key]) if key in node else np.zeros(0) for key in ("data", "ir"))
        if data.dtype.names:  # complex
            return None
        shape = int(node.attrs["MATLAB_sparse"]), len(starts) - 1
        return csc_array((data, rows.astype(np.int64), starts.astype(np.int64)), shape=shape)
    if node.attrs.get("MATLAB_empty"):  # the data is then the shape
        return np.zeros(read(node).astype(int))
    return read(node).T
