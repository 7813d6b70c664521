"""One writer at a time for a campaign's folder."""

import contextlib
import fcntl
from collections.abc import Iterator
from pathlib import Path

from attctl.errors import InputError


@contextlib.contextmanager
def sole_writer(record: Path) -> Iterator[None]:
    """The system holds the lock, so it ends with its process however that ends, and lasts while that is suspended."""
    with record.open("r+b") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"another process is writing the campaign in {record.parent}. "
                "It may be suspended: end it, or let it finish"
            ) from None
        yield
