"""The scenario at the time of its telemetry."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from attctl.assembly.setup import Setup
from attctl.assembly.simulation import setup_from
from attctl.scenario.layers import Layers
from attctl.scenario.orbit import orbit_cautions
from attctl.telemetry.reader import Reader, ReadOptions
from attctl.telemetry.recorded import Recorded
from attitude_control.framework.parts import Caution, of_kind
from attitude_control.framework.timeline import Timeline
from attitude_control.onboard import FlightModel

_LARGEST_OFFSET_S = 1e8  # a later first time is taken for a clock's, not the scenario's


@dataclass(frozen=True)
class Flown:
    """A spacecraft and its telemetry."""

    setup: Setup
    recorded: Recorded
    reader: Reader
    offset_s: float  # of the first row, from the set-up's epoch
    events_offset_s: float  # and from the scenario's own
    warnings: list[str]
    orbit_is_dated: bool

    @property
    def span_s(self) -> float:
        return float(self.recorded.times_s[-1] - self.recorded.times_s[0])

    def model(self, timeline: Timeline, backwards: bool = False) -> FlightModel:
        """With time zero at the first row; or at the timeline's end, running back."""
        told = self.setup.model
        orbit = told.orbit.from_moment(self.offset_s + backwards * timeline.duration_s, -1.0 if backwards else 1.0)
        return replace(told, timeline=timeline, orbit=orbit)

    def part(self, rows: slice) -> "Flown":
        whole = self.recorded
        recorded = replace(whole, times_s=whole.times_s[rows], values={k: v[rows] for k, v in whole.values.items()})
        later_s = float(recorded.times_s[0] - whole.times_s[0])
        return replace(
            self, recorded=recorded, offset_s=self.offset_s + later_s, events_offset_s=self.events_offset_s + later_s
        )

    def undated_warning(self, keys: Sequence[str]) -> list[str]:
        if not (self.recorded.is_dated and keys) or self.orbit_is_dated:
            return []
        return [
            f"The orbit has no date, so what is expected of {' and '.join(keys)} is not what the spacecraft saw. "
            "Give its elements, as in --set orbit.tle=FILE."
        ]


def flown_from(layers: Layers, paths: Sequence[Path], options: ReadOptions) -> Flown:
    """Dated telemetry keeps its own time, before the epoch too. Of several TLEs, the nearest is taken."""
    setup = setup_from(layers)
    with layers.locating():
        reader = Reader(setup, options)
    recorded, scenario = reader.read(paths), setup.scenario
    offset_s = float(recorded.times_s[0]) if abs(recorded.times_s[0]) <= _LARGEST_OFFSET_S else 0.0
    is_placed, sensors = bool(scenario.epoch or scenario.orbit.tle), setup.model.hardware.sensors
    if recorded.start and is_placed:
        offset_s = (recorded.start - setup.orbit.epoch).total_seconds()
    needs_a_date = not is_placed and any(unit.frame == "j2000" for unit in sensors)  # as TEME depends on the date
    if not (recorded.start and (scenario.orbit.tle or needs_a_date)):
        far = [f"The telemetry is {offset_s / 86400:,.0f} days from the scenario's epoch."] * (abs(offset_s) > 3e6)
        return Flown(setup, recorded, reader, offset_s, offset_s, [*recorded.warnings, *far], is_placed)
    dated = layers.copy()
    dated.set("epoch", recorded.start.isoformat(), "the telemetry's first row")
    setup = setup_from(dated)
    warnings = [caution.text for caution in of_kind(orbit_cautions(setup.scenario), Caution)]
    return Flown(setup, recorded, reader, 0.0, offset_s, [*recorded.warnings, *warnings], is_placed)
