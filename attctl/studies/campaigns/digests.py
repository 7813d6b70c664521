"""Digests of the code and the plugins, so that one table never mixes the results of two programs."""

import functools
import hashlib
import importlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from attctl.plugins.files import Plugin

_PACKAGES = ("attitude_control", "plant_sim", "attctl")


@functools.cache
def code_digest() -> str:
    digest = hashlib.sha256()
    for package in _PACKAGES:
        root = Path(importlib.import_module(package).__path__[0])
        for name in sorted(path.relative_to(root).as_posix() for path in root.rglob("*.py")):
            digest.update(name.encode() + (root / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def digests(plugins: Sequence[Plugin]) -> dict[str, Any]:
    return {"code": code_digest(), "plugins": sorted(hashlib.sha256(each.text).hexdigest()[:16] for each in plugins)}


def check_worker(digest: str) -> None:
    if digest != code_digest():
        raise RuntimeError("a worker has other code than this campaign; install the same attitude_control there")
