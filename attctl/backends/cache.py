"""The user's cache of compiled loops. Nothing that happens to it can fail a run: at worst the loop compiles again.

Each entry is one file, which begins with a digest of its name and the rest, since damaged machine code could crash
the process. It appears whole or not at all, so processes may share the folder.
"""

import contextlib
import fcntl
import functools
import hashlib
import os
import sys
import time
import uuid
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

_SEAL_BYTES = hashlib.sha256().digest_size
_CLAIMS = "claims.lock"
_LONGEST_WAIT_S, _POLL_S = 30.0, 0.05


def folder() -> Path:
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "attitude_control"
    return Path(os.environ.get("ATTCTL_CACHE_DIR") or home)


def _seal(name: str, data: bytes) -> bytes:
    return hashlib.sha256(name.encode() + data).digest()


def read(name: str) -> bytes | None:
    """What was written under this name, or None if it is missing or damaged."""
    try:
        content = (folder() / name).read_bytes()
    except OSError:
        return None
    data = content[_SEAL_BYTES:]
    return data if content[:_SEAL_BYTES] == _seal(name, data) else None


def write(name: str, data: bytes) -> None:
    place = folder()
    draft = place / f"{name}.{uuid.uuid4().hex}.part"
    try:
        place.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(_seal(name, data) + data)
        draft.replace(place / name)
    except OSError as error:
        _warn_once(place, error.strerror)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def is_writable() -> bool:
    with contextlib.suppress(OSError):
        folder().mkdir(parents=True, exist_ok=True)
    return folder().is_dir() and os.access(folder(), os.W_OK)


@contextlib.contextmanager
def claim(name: str, waits: bool) -> Iterator[bool]:
    """Whether this process should make the entry. A claim ends with its process, however that ends.

    The wait has a limit, as the other process may be suspended.
    """
    with contextlib.ExitStack() as held:
        claimed, deadline_s = False, time.monotonic() + _LONGEST_WAIT_S * waits
        try:
            file = held.enter_context((folder() / _CLAIMS).open("ab"))
            while not (claimed := _lock_byte(file, zlib.crc32(name.encode()) >> 1)) and time.monotonic() < deadline_s:
                time.sleep(_POLL_S)
        except OSError:  # with no lock to be had, each process compiles for itself
            claimed = True
        yield claimed or waits


def _lock_byte(file: BinaryIO, place: int) -> bool:
    try:
        fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, place)
    except (BlockingIOError, PermissionError):
        return False
    return True


@functools.cache
def _warn_once(place: Path, reason: str | None) -> None:
    print(f"Cannot write to {place} ({reason}), so every run will compile. Set ATTCTL_CACHE_DIR.", file=sys.stderr)
