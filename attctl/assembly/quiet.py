"""Duty-cycles the magnetorquers, so that a magnetometer can read the Earth's field alone."""

import math
from dataclasses import replace

from attctl.assembly.outfit import Outfit
from attitude_control.framework.timeline import Timeline

LEAST_ROD_PERIODS = 5  # in a cycle, of which one is quiet


def with_quiet_readings(outfit: Outfit, timeline: Timeline) -> tuple[Outfit, int]:
    """Magnetometers that they disturb are read together, once in a cycle. Also gives the cycle's ticks, or zero."""
    disturbed = {name: keys for name, keys in outfit.sensors.items() if getattr(keys, "torquer_coupling_TpAm2", None)}
    if not disturbed:
        return outfit, 0
    rod_ticks = timeline.period("actuators.torquers.period_s", outfit.actuators["torquers"].period_s).ticks
    own = [timeline.period(f"sensors.{name}.period_s", keys.period_s).ticks for name, keys in disturbed.items()]
    shortest = math.lcm(rod_ticks, *own)
    ticks = shortest * math.ceil(LEAST_ROD_PERIODS * rod_ticks / shortest)
    slowed = {name: keys.model_copy(update={"period_s": ticks * timeline.step_s}) for name, keys in disturbed.items()}
    return replace(outfit, sensors={**outfit.sensors, **slowed}), ticks
