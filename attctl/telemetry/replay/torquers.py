"""Magnetorquers that drew no current while the others did."""

import math
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

import numpy as np

from attctl.telemetry.channels import current_keys
from attctl.telemetry.replay.timeframe import Flown

_DRIVEN, _LEAST_ROWS = 0.2, 50  # of the 99th percentile of the currents; rows in which another was driven


def undriven_torquers(flown: Flown, first_s: float) -> Iterator[dict[str, Any]]:
    """Any law uses each magnetorquer within an orbit, so a longer rest is a finding."""
    recorded, keys = flown.recorded, current_keys(flown.setup.model)
    if not recorded.has(keys):
        return
    sizes_A = np.abs(np.column_stack([recorded.values[key] for key in keys]))
    is_read, sizes_A = ~np.isnan(sizes_A), np.nan_to_num(sizes_A)
    driven = sizes_A > _DRIVEN * np.percentile(sizes_A.max(axis=1), 99)
    times_s, orbit_s = recorded.times_s - recorded.times_s[0] + first_s, math.tau / flown.setup.orbit.rate_radps
    for rod in range(len(keys)):
        others = np.flatnonzero(driven.any(axis=1) & ~driven[:, rod] & is_read[:, rod])
        bounds = np.concatenate([[0], np.flatnonzero(driven[:, rod]), [len(times_s)]])
        for rest in np.flatnonzero(np.diff(places := np.searchsorted(others, bounds)) >= _LEAST_ROWS):
            rows, end = others[places[rest] : places[rest + 1]], bounds[rest + 1]
            if times_s[rows[-1]] - times_s[rows[0]] < orbit_s:
                continue
            why = f"not driven: it drew no current in {len(rows):,} rows in which another did"
            until_s = float(times_s[end]) if end < len(times_s) else None
            if until_s and recorded.is_dated:
                moment = datetime.fromtimestamp(float(recorded.unix_s(recorded.times_s[end : end + 1])[0]), UTC)
                why += f", until {moment:%Y-%m-%d %H:%M:%S} UTC"
            at_s = float(times_s[rows[0]])
            yield {"unit": f"torquer_{rod + 1}", "at_s": at_s, "why": why, "health": "dead", "until_s": until_s}
