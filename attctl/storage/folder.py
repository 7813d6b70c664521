"""The folder that results go to."""

import contextlib
import itertools
import json
import os
import re
import shlex
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from attctl.errors import InputError

_RESERVED_BYTES = 32_768
_LOCK = ".lock"


def file_name(name: str) -> str:
    """A user's name for a run, made safe as part of a path."""
    return re.sub(r"[^A-Za-z0-9_-]+", "_", name)[:60].strip("_-") or "run"


def _new_folder(name: str) -> Path:
    stem = f"{file_name(name)}-{time.strftime('%Y%m%d-%H%M%S')}"
    Path("runs").mkdir(exist_ok=True)
    for attempt in itertools.count(1):
        folder = Path("runs", stem if attempt == 1 else f"{stem}-{attempt}")
        try:
            folder.mkdir()
        except FileExistsError:
            continue
        break
    return folder


def check_folder(out: Path | None) -> None:
    """Refuse a folder that holds something, before any long work."""
    if out is not None and os.path.isdir(out) and os.access(out, os.R_OK) and set(os.listdir(out)) - {_LOCK}:
        raise InputError(f"{out} already holds files, and results never overwrite any. Name a new or empty folder")


@contextlib.contextmanager
def sole_writer(folder: Path) -> Iterator[None]:
    """The system holds the lock, so it ends with its process however that ends, and lasts while that is suspended."""
    import filelock

    lock = filelock.FileLock(folder / _LOCK, thread_local=False)
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(
            f"another process is writing in {folder}. It may be suspended: end it, or let it finish"
        ) from None
    try:
        yield
    finally:
        with contextlib.suppress(OSError):  # Windows cannot remove an open file, and filelock does so afterwards
            (folder / _LOCK).unlink()
        lock.release()


@contextlib.contextmanager
def claimed_folder(out: Path | None, name: str) -> Iterator[Path]:
    """An empty folder: the one asked for, or a new one under runs/. Hold it at least until it has a file."""
    with contextlib.ExitStack() as held:
        try:
            folder = _new_folder(name) if out is None else out
            folder.mkdir(parents=True, exist_ok=True)
            check_folder(folder)
            if not os.access(folder, os.W_OK):
                raise InputError(f"{folder} cannot be written to")
            held.enter_context(sole_writer(folder))
        except OSError as error:
            raise InputError(f"{out or 'runs'} cannot be used as a folder: {error.strerror}") from None
        check_folder(folder)  # another may have come and gone since
        yield folder


def resume_command(command: str, folder: Path) -> str:
    """As this system's shell takes it."""
    place = os.path.join(".", folder) if str(folder).startswith("-") else str(folder)
    return (subprocess.list2cmdline if os.name == "nt" else shlex.join)(["attctl", command, place, "--resume"])


@contextlib.contextmanager
def naming(path: Path | str) -> Iterator[None]:
    """Adds the path to an OSError, since a failed write names no file."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None


def _partial(path: Path) -> Path:
    return path.with_name(f".{path.name}.partial")


def reserve_room(path: Path) -> None:
    """So that a small file can still be written there once the disk is full."""
    _partial(path).write_bytes(b" " * _RESERVED_BYTES)


def write_text(path: Path, text: str) -> None:
    """Write a file whole or not at all."""
    try:
        _partial(path).write_text(text, encoding="utf-8", errors="backslashreplace", newline="")
    except OSError as error:
        _partial(path).unlink(missing_ok=True)
        raise OSError(error.errno, error.strerror, str(path)) from None
    _partial(path).replace(path)


def write_json(path: Path, data: Any) -> None:
    write_text(path, json.dumps(data, indent=2, allow_nan=False) + "\n")
