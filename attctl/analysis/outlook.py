"""What a run shows of the sensors' fields of view, and of where the wheels and the error are heading."""

import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from attctl.analysis.causes import unloading_keys
from attctl.analysis.trial import LOST_DEG, Trial
from attctl.assembly.setup import Setup
from attctl.scenario.hardware import kind_of
from attitude_control.actuators.wheels import sheet
from attitude_control.astro.earth import DAY_S
from attitude_control.config.fields import axes_of
from attitude_control.framework.signals import MODE
from attitude_control.laws.common.bias import BiasSettings
from attitude_control.maths.rotations import to_body
from attitude_control.maths.vectors import Array, norm
from attitude_control.sensors import earth, star

TREND_CYCLES = 3  # one to settle, and two to compare
BIAS_CHANGE = 0.5
FASTEST_WHEEL_RADPS = 1000.0  # about 10,000 rpm


class Milestone(NamedTuple):
    key: str
    time_s: float
    what: str
    remedy: str
    binding: bool = True  # else it matters only within the scenario's own duration

    @property
    def is_loss(self) -> bool:
        return self.key in ("blind_momentum_s", "attitude_lost_s")


def cycle_s(setup: Setup) -> float:
    """The orbit; or a day's whole orbits, where the spacecraft feels a field that turns with the Earth."""
    orbit_s, environment = math.tau / setup.orbit.rate_radps, setup.scenario.environment
    turns = environment.magnetic_field == "igrf" or (
        environment.magnetic_field == "dipole" and environment.dipole.turns
    )
    is_felt = setup.model.hardware.torquers or any(setup.scenario.spacecraft.residual_dipole_Am2 or ())
    return orbit_s * math.ceil(DAY_S / orbit_s - 0.01) if turns and is_felt else orbit_s


def outlasts_cycles(trial: Trial) -> bool:
    return trial.end_s > (TREND_CYCLES - 0.01) * cycle_s(trial.simulation.setup)


def trends_are_sure(trial: Trial) -> bool:
    """With no unloading, momentum builds up over any span. With it, a trend needs whole cycles to show."""
    return outlasts_cycles(trial) or not unloading_keys(trial.simulation.setup)


def _reaches_s(trial: Trial, values: Array, level: float) -> float:
    """When the values reached a level, or will if their envelope keeps its trend; infinite if never.

    The trend is over the last two thirds of the run, in whole cycles if it can be, so that a cycle makes none.
    """
    times_s = trial.times_s
    beyond = (values - level) * math.copysign(1.0, level - values[0])
    if (reached := trial.before_loss & (beyond >= 0.0)).any():
        return float(times_s[reached][0])
    setup, third_s = trial.simulation.setup, trial.end_s / TREND_CYCLES
    whole_s = cycle_s(setup) if outlasts_cycles(trial) else math.tau / setup.orbit.rate_radps
    span_s = whole_s * math.floor(third_s / whole_s + 0.01) or third_s
    ago_s = trial.end_s - times_s
    last, before = beyond[ago_s < span_s], beyond[(ago_s >= span_s) & (ago_s < 2.0 * span_s)]
    if trial.lost or not len(before) or not last.max() > before.max():
        return math.inf
    trend_s = times_s[ago_s < span_s][last.argmax()] - last.max() * span_s / (last.max() - before.max())
    return max(float(trend_s), math.nextafter(trial.end_s, math.inf))


def _wheel_milestones(trial: Trial) -> Iterator[Milestone]:
    setup = trial.simulation.setup
    if "wheels" not in setup.outfit.actuators:
        return
    true = sheet(setup.outfit.actuators["wheels"], setup.model.timeline)
    tops_radps = np.where(np.isfinite(true.max_speed_radps), true.max_speed_radps, FASTEST_WHEEL_RADPS)
    levels_Nms = 0.99 * tops_radps * true.rotor_inertia_kgm2  # a drive lets go just short of its limit
    momenta = [values for name, values in trial.columns.items() if re.fullmatch(r"wheel_\d+_momentum_Nms", name)]
    time_s, number = min(
        (0.0 if abs(values[0]) >= level_Nms else _reaches_s(trial, values, sign * level_Nms), number)
        for number, (values, level_Nms) in enumerate(zip(momenta, levels_Nms, strict=True), 1)
        for sign in (1.0, -1.0)
    )
    top_radps, is_stated = tops_radps[number - 1], bool(np.isfinite(true.max_speed_radps[number - 1]))
    limit = f"its limit of {top_radps:.4g} rad/s" if is_stated else f"{top_radps:g} rad/s, as few real ones can,"
    remedy = "" if unloading_keys(setup) else "Unload the wheels, or fit larger ones."
    yield Milestone("wheel_limit_s", time_s, f"Wheel {number} reaches {limit}", remedy, is_stated)


def _momentum_milestones(trial: Trial) -> Iterator[Milestone]:
    """Those of the law that starts, in a run that stays with it."""
    simulation, columns = trial.simulation, trial.columns
    control = simulation.setup.control
    if "wheel_momentum_y_Nms" not in columns or np.ptp(columns.get(MODE.name, 0.0)):
        return
    advice = "" if unloading_keys(simulation.setup) else ": unload the wheels"
    blind_Nms, _ = simulation.reviews[control.start].facts.get("blind_pitch_momenta_Nms", ((), ""))
    if blind_Nms:
        time_s, level_Nms = min((_reaches_s(trial, columns["wheel_momentum_y_Nms"], at), at) for at in blind_Nms)
        what = f"The pitch wheel reaches the blind momentum, {level_Nms:#.3g} N m s,"
        yield Milestone("blind_momentum_s", time_s, what, f"Yaw is not observable from roll there{advice}.")
    if isinstance(control.modes[control.start].settings, BiasSettings):
        bias_Nms = np.linalg.norm([columns[f"wheel_momentum_{axis}_Nms"] for axis in "xyz"], axis=0)
        first_Nms = norm(simulation.setup.model.first_momentum_Nms)
        time_s = min(_reaches_s(trial, bias_Nms, (1.0 + sign * BIAS_CHANGE) * first_Nms) for sign in (1.0, -1.0))
        what = f"The bias of {first_Nms:.3g} N m s changes by {BIAS_CHANGE:.0%}"
        yield Milestone("bias_change_s", time_s, what, f"The gains are for the bias at the start{advice}.")


def milestones(trial: Trial) -> list[Milestone]:
    """Soonest first."""
    found = [*_wheel_milestones(trial), *_momentum_milestones(trial)]
    if not trial.lost and trial.last_error_deg < LOST_DEG:
        settled_deg = np.where(trial.times_s >= trial.end_s / 3.0, np.minimum(trial.error_deg, 0.99 * LOST_DEG), 0.0)
        what = f"The attitude error, which is growing, reaches {LOST_DEG:g} deg"
        found.append(Milestone("attitude_lost_s", _reaches_s(trial, settled_deg, LOST_DEG), what, "Try a longer run."))
    return sorted((each for each in found if math.isfinite(each.time_s)), key=lambda each: each.time_s)


def losses_from_view(trial: Trial) -> Iterator[str]:
    """Of the sensors that a law needs, up to any loss of attitude, which would take everything from view."""
    setup, columns = trial.simulation.setup, trial.columns
    attitude: Any = tuple(columns[f"q_{part}"] for part in "xyzw")
    position = np.array([columns[f"position_{axis}_m"] for axis in "xyz"])
    for key, given in setup.outfit.sensors.items():
        needing = [index for index, needs in enumerate(setup.needs) if kind_of(key, given) in needs.sensors]
        axes = axes_of(given.mounting) if given.mounting else np.eye(3)
        with np.errstate(all="ignore"):
            if isinstance(given, star.Keys):
                target, cosines = "star", -axes[1] @ to_body(attitude, given.direction)
            elif isinstance(given, earth.Keys):
                target, cosines = (
                    "Earth",
                    -axes[2] @ to_body(attitude, tuple(position / np.linalg.norm(position, axis=0))),
                )
            else:
                continue
            off_deg = np.degrees(np.arccos(np.clip(cosines, -1.0, 1.0)))
        out = (off_deg > given.field_of_view_deg) & trial.before_loss & np.isin(columns.get(MODE.name, 0), needing)
        if out.any():
            yield (
                f"The {target} leaves the {given.field_of_view_deg:.3g} deg field of view of sensors.{key} at "
                f"{trial.times_s[out][0]:.0f} s, and the law then has no reading from it. Widen "
                f"sensors.{key}.field_of_view_deg, or keep the command and the initial error within it."
            )
