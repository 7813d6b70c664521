"""A user's own blocks. A plugin is a Python file, and only --plugin ever loads one; a scenario cannot."""

import hashlib
import sys
import traceback
import types
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from attctl.errors import InputError
from attctl.scenario.layers import Source
from attitude_control.framework.block import Role


@dataclass(frozen=True)
class Plugin:
    path: Path
    text: bytes
    blocks: dict[str, Any]


def load_plugin(source: Source) -> Plugin:
    path = Path(source).resolve()
    try:
        text = path.read_bytes()
    except OSError as error:
        raise InputError(f"--plugin {source}: cannot be read: {error.strerror}") from None
    return plugin_from(path, text)


def plugin_from(path: Path, text: bytes) -> Plugin:
    # Named by its contents, so that compiled loops are found again wherever the file is, and only while it is the same.
    name = f"attctl_plugin_{hashlib.sha256(text).hexdigest()[:16]}"
    if name not in sys.modules:
        module = sys.modules[name] = types.ModuleType(name)
        vars(module).update(__file__=str(path), source_digest=name)
        try:
            exec(compile(text, path, "exec"), vars(module))
        except Exception as error:
            del sys.modules[name]
            raise InputError(describe_failure(path, error)) from None
    blocks = {
        key: value
        for key, value in vars(sys.modules[name]).items()
        if isinstance(value, type) and hasattr(value, "contract")
    }
    if not blocks:
        raise InputError(f"{path} defines no block: mark a NamedTuple that has a step method with @attctl.block(...)")
    for key, value in blocks.items():
        if not (hasattr(value, "_fields") and hasattr(value, "step") and value.contract.role is Role.FLIGHT):
            raise InputError(f"{path}: {key} must be a NamedTuple with a step method, and be flight code")
    return Plugin(path, text, blocks)


def describe_failure(path: Path, error: BaseException) -> str:
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
    return f"{path}:{lines[-1] if lines else getattr(error, 'lineno', 1)}: {type(error).__name__}: {error}"
