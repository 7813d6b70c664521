"""Prints a record's field by compiled code, for each field that is named. All compile the same helper."""

import math
import sys

import numpy as np

from attctl.backends import compiling
from attitude_control.framework.block import out_of_line

OFFSETS = {"first": 0, "second": 8}


def ripple(x):
    return x + math.sin(x) * math.cos(x) - math.atan2(x, 2.0) * math.exp(-x * x) + math.tanh(x) / (1.0 + x * x)


def ripples(x):
    return ripple(ripple(ripple(ripple(ripple(ripple(x))))))


@out_of_line
def wanted_of(record):
    """It is too long for LLVM to inline, so it keeps its name in the machine code."""
    return record.wanted + 0.0 * ripples(ripples(ripples(ripples(ripples(ripples(record.wanted))))))


def read(records):
    return wanted_of(records[0])


for name in sys.argv[1:]:
    layout = {"names": ["wanted"], "formats": [float], "offsets": [OFFSETS[name]], "itemsize": 16}
    records = np.array([1.0, 2.0]).view(np.dtype(layout))
    read.__name__ = read.__qualname__ = name
    print((compiling.cached(name) or compiling.compiled(name, read, [read], [records])).entry_point(records))
