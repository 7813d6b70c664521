"""The Sun and the eclipses along the real orbit, for a whole life; and for how long they blind the sensors."""

import contextlib
import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from attctl.studies.survival.forks import Forks
from attitude_control.astro.earth import RADIUS_M
from attitude_control.astro.sun import shadow_clearance_m
from attitude_control.fdir.view import SUN, Sight
from attitude_control.framework.table import SamplingError
from attitude_control.maths.rotations import orbit_axes, swing
from attitude_control.maths.vectors import Array, components, matvec, unit, vec
from attitude_control.sensor import Form

POINTS = 180  # in an orbit
_SAMPLED_ORBITS, _GRAIN = 40, 0.02
_DRIFT_POWER = 1.5  # an error that is propagated on a gyro grows no faster than its bias's random walk does
_UNSEEN = 2.0 / POINTS  # of an orbit: the samples cannot tell a shorter change


class Sky(NamedTuple):
    """A row for each time. The directions are given in each frame that an attitude may be held in."""

    suns: dict[str, Array]
    nadirs: dict[str, Array]  # the turn about the Sun is free, so that frame has none
    is_lit: Array
    limb_rad: Array


class Held(NamedTuple):
    frame: str
    xyzw: tuple[float, ...]

    def in_body(self, directions: dict[str, Array]) -> Array:
        return Rotation.from_quat(self.xyzw).apply(directions[self.frame], inverse=True)

    @property
    def rounded(self) -> "Held":
        """So that many runs share one projection."""
        return Held(self.frame, tuple(_GRAIN * np.rint(np.array(self.xyzw) / _GRAIN)))


def _is_out(sight: Sight | None, sky: Sky, held: Held) -> Array:
    if sight is None:
        return np.zeros(len(sky.is_lit), bool)
    fields, suns = np.array(sight.fields), held.in_body(sky.suns)
    if sight.target == SUN:
        return ~(sky.is_lit & (suns @ fields[:, :3].T >= np.cos(fields[:, 3])).any(axis=1))
    is_out = sky.is_lit & (suns @ fields[0, :3] > math.cos(sight.sun_rad)) & (sight.sun_rad >= 0.0)
    if sight.limb_rad >= 0.0 and held.frame in sky.nadirs:
        is_out |= held.in_body(sky.nadirs) @ fields[0, :3] > np.cos(sky.limb_rad + sight.limb_rad)
    return is_out


class Seasons:
    """It samples some whole orbits, each of which stands for ``repeats`` of them."""

    def __init__(self, forks: Forks, end_s: float) -> None:
        self._forks = forks
        self.repeats = max(1, math.ceil(end_s / forks.orbit_s / _SAMPLED_ORBITS))
        self.skies: list[Sky] = []
        with contextlib.suppress(SamplingError):  # the orbit has decayed
            for start_s in np.arange(0.0, end_s, self.repeats * forks.orbit_s):
                self.skies.append(self.sky(start_s + np.arange(POINTS) * forks.orbit_s / POINTS))
        self._outages = functools.lru_cache(maxsize=256)(self._outages_of)

    def sky(self, times_s: Array) -> Sky:
        orbit = self._forks.simulation.setup.orbit.ephemeris
        states, sun = orbit.states(times_s), orbit.sun(times_s)
        position, velocity = components(states[:, :3]), components(states[:, 3:])
        radii_m, z = np.linalg.norm(position, axis=0), np.tile([0.0, 0.0, 1.0], (len(sun), 1))
        in_orbit = np.column_stack(matvec(orbit_axes(position, velocity), components(sun)))
        return Sky(
            {"orbit": in_orbit, "sun": z, "inertial": sun},
            {"orbit": z, "inertial": -states[:, :3] / radii_m[:, None]},
            shadow_clearance_m(position, components(sun)) > 0.0,
            np.arcsin(np.minimum(1.0, RADIUS_M / radii_m)),
        )

    def last_orbit(self) -> tuple[Sky, list[Held]]:
        """Of the run so far, with its mean attitude in each frame. The one that its mode holds is first."""
        flown = dict(zip(self._forks.watch.column, self._forks.watch.rows.T, strict=True))

        def table(names: Sequence[str]) -> Array:
            return np.column_stack([flown[name] for name in names])

        sky, inertial = self.sky(flown["time_s"]), Rotation.from_quat(table([f"q_{part}" for part in "xyzw"]))
        suns = inertial.apply(sky.suns["inertial"], inverse=True)
        angles = Rotation.from_euler("ZYX", table(["yaw_deg", "pitch_deg", "roll_deg"]), degrees=True)
        facing = Rotation.from_rotvec(swing(unit(vec(suns.mean(axis=0) + 1e-9)), (0.0, 0.0, 1.0)))
        means = {"orbit": angles.mean(), "sun": facing, "inertial": inertial.mean()}
        fits = [Held(frame, tuple(mean.as_quat(canonical=True))) for frame, mean in means.items()]
        simulation = self._forks.simulation
        needs = simulation.setup.needs[simulation.setup.control.names.index(self._forks.stays[-1]["name"])]
        wanted = "sun" if needs.sun_axis else "inertial" if needs.holds_inertial else "orbit"
        return sky, sorted(fits, key=lambda held: held.frame != wanted)

    def _outages_of(self, names: tuple[str, ...], held: Held) -> Array:
        """The fraction of each sampled orbit in which none of these units has a reading."""
        sights = [each.sight() for each in self._forks.simulation.setup.model.hardware.sensors if each.name in names]
        return np.array([np.all([_is_out(s, sky, held) for s in sights], axis=0).mean() for sky in self.skies])

    def harshness(self, since_s: float) -> float:
        """How many times larger longer outages may make the errors that were flown since then."""
        forks = self._forks
        units = [each for each in forks.simulation.setup.model.hardware.sensors if each.name not in forks.case.lost]
        trackers = tuple(each.name for each in units if each.FORM is Form.QUATERNION)
        suns = tuple(each.name for each in units if (sight := each.sight()) and sight.target == SUN)
        if not self.skies or all(each.sight() is None for each in units if each.name in (trackers or suns)):
            return 1.0
        held, places = self.last_orbit()[1][0].rounded, np.arange(len(self.skies)) * self.repeats * forks.orbit_s
        worst = 1.0
        for names in filter(None, (trackers, suns)):
            if not (outages := self._outages(names, held)).any():
                break  # a tracker that always sees needs no Sun sensor
            flown = np.interp(np.linspace(since_s, forks.time_s, _SAMPLED_ORBITS), places, outages).max()
            ahead = outages[places > forks.time_s].max(initial=0.0) - _UNSEEN
            if ahead > flown:
                worst = max(worst, (ahead / flown) ** _DRIFT_POWER if flown else math.inf)
        return worst
