"""The folder that results go to."""

import itertools
import json
import os
import re
import time
from pathlib import Path
from typing import Any

from attctl.errors import InputError

_RESERVED_BYTES = 32_768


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
    if out is not None and os.path.isdir(out) and os.access(out, os.R_OK) and os.listdir(out):
        raise InputError(f"{out} already holds files, and results never overwrite any. Name a new or empty folder")


def claim_folder(out: Path | None, name: str) -> Path:
    """An empty folder: the one asked for, or a new one under runs/."""
    try:
        if out is None:
            return _new_folder(name)
        out.mkdir(parents=True, exist_ok=True)
        check_folder(out)
    except OSError as error:
        raise InputError(f"{out or 'runs'} cannot be used as a folder: {error.strerror}") from None
    if not os.access(out, os.W_OK):
        raise InputError(f"{out} cannot be written to")
    return out


def _partial(path: Path) -> Path:
    return path.with_name(f".{path.name}.partial")


def reserve_room(path: Path) -> None:
    """So that a small file can still be written there once the disk is full."""
    _partial(path).write_bytes(b" " * _RESERVED_BYTES)


def write_text(path: Path, text: str) -> None:
    """Write a file whole or not at all."""
    try:
        _partial(path).write_text(text, encoding="utf-8", errors="backslashreplace")
    except OSError as error:
        _partial(path).unlink(missing_ok=True)
        raise OSError(error.errno, error.strerror, str(path)) from None
    _partial(path).replace(path)


def write_json(path: Path, data: Any) -> None:
    write_text(path, json.dumps(data, indent=2, allow_nan=False) + "\n")
