"""A message as little-endian CDR, with zeros for padding.

rclpy's own serialiser leaves stray memory in the padding and after the end, which must not be published.
"""

import struct
from typing import Any

_CODES = {"double": "d", "int32": "i", "uint32": "I"}


def _pack(body: bytearray, code: str, value: Any) -> None:
    body += bytes(-len(body) % struct.calcsize(code)) + struct.pack(f"<{code}", value)


def _write(body: bytearray, kind: str, value: Any) -> None:
    if kind.startswith("sequence<") or kind.endswith("]"):
        if not kind.endswith("]"):
            _pack(body, "I", len(value))
        for item in value:
            _write(body, kind.removeprefix("sequence<").rstrip(">").partition("[")[0], item)
    elif kind == "string":
        _pack(body, "I", len(text := value.encode() + b"\0"))
        body += text
    elif kind in _CODES:
        _pack(body, _CODES[kind], value)
    else:
        for name, inner in value.get_fields_and_field_types().items():
            _write(body, inner, getattr(value, name))


def serialised(message: Any) -> bytes:
    _write(body := bytearray(), "message", message)
    return b"\0\1\0\0" + bytes(body)
