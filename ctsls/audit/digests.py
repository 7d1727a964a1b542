"""SHA-256 digests of files, and ways to avoid reading a large file twice."""

import fcntl
import hashlib
from contextlib import suppress
from pathlib import Path

CACHE = Path(".snakemake/ctsls")
"""Under the working directory. It only saves time, and can be deleted."""
_LARGE = 10_000_000


def file_digest(path: str | Path) -> str:
    with Path(path).open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def signature(path: str | Path) -> tuple[int, int]:
    """The size and the time of the last write."""
    status = Path(path).stat()
    return status.st_size, status.st_mtime_ns


def fingerprint(path: str | Path) -> str:
    """Changes when the file does, even if it is swapped for an older one. Quick for a file of any size."""
    if not Path(path).is_file():
        return "absent"
    status = Path(path).stat()
    if status.st_size <= _LARGE:
        return file_digest(path)
    return f"{status.st_size} bytes at {int(status.st_mtime)}"


def remembered_digest(path: str | Path) -> str:
    """The digest, for which a large file is read once, however many jobs ask.

    The key holds the inode's change time, which moves with any write, even if the date is then put back.
    """
    status = Path(path).stat()
    if status.st_size <= _LARGE:
        return file_digest(path)
    key = repr((str(Path(path).resolve()), status.st_size, status.st_mtime_ns, status.st_ctime_ns))
    memo = CACHE / "digests" / hashlib.sha256(key.encode()).hexdigest()
    memo.parent.mkdir(parents=True, exist_ok=True)
    with memo.open("a+", encoding="ascii") as stream:
        with suppress(OSError):  # Where the file system has no locks, two jobs may both read the file.
            fcntl.flock(stream, fcntl.LOCK_EX)
        stream.seek(0)
        digest, is_whole, _ = stream.read().partition("\n")
        if not is_whole:
            digest = file_digest(path)
            stream.truncate(0)
            stream.write(f"{digest}\n")
    return digest
