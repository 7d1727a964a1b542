"""Opening an input file, whose compression is told from its first bytes and not from its name."""

from pathlib import Path

import pyarrow as pa

from ctsls.errors import InputError

_COMPRESSIONS = {b"\x1f\x8b": "gzip", b"BZh9": "bz2", b"\x28\xb5\x2f\xfd": "zstd"}


def first_bytes(path: str) -> bytes:
    if not Path(path).is_file():
        raise InputError(f"There is no file {path}. Relative paths start at the working directory.")
    with Path(path).open("rb") as file:
        return file.read(64)


def open_bytes(path: str) -> pa.NativeFile:
    start = first_bytes(path)
    compression = next((name for mark, name in _COMPRESSIONS.items() if start.startswith(mark)), None)
    return pa.input_stream(path, compression=compression)
