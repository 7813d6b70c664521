"""What fitting a sensor needs to know of the craft, and the faults that several sensors offer."""

import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from attitude_control.config.fields import Degrees, Section
from attitude_control.framework.block import Block, Wire
from attitude_control.framework.parts import Action, Edit, Parts, fault
from attitude_control.framework.task import Task
from attitude_control.framework.timeline import Period
from attitude_control.maths.rotations import Quat, quat_of_turn, to_parent
from attitude_control.maths.vectors import IDENTITY, ZERO, Mat3, mat, vec
from plant_sim.environment.orbit import Orbit
from plant_sim.sensors.faults import Sigma, sensor_faults


@dataclass(frozen=True)
class Mounting:
    unit: str  # its key under sensors
    period: Period
    seed: int
    noisy: bool
    orbit: Orbit
    wheels: int
    holds_inertial: Sequence[bool]  # for each mode

    def rng(self, name: str) -> np.random.Generator:
        """A generator of its own for each sensor, so that adding one changes no other's noise."""
        return np.random.default_rng([self.seed, zlib.crc32(name.encode())])

    def noise(self, size: float) -> float:
        return size if self.noisy else 0.0

    def noise_rad(self, size_deg: float) -> float:
        return self.noise(math.radians(size_deg))


class Bias(Section):
    bias_deg: list[Degrees]


def misaligned(turn_deg: Sequence[float] | None) -> Quat:
    """The unit's axes in the body's, from a rotation vector."""
    return quat_of_turn(vec(np.radians(turn_deg or ZERO)))


def response(
    turn_deg: Sequence[float] | None, scale_errors: Sequence[float] | None, skews: Sequence[float] | None = None
) -> Mat3:
    """What a three-axis unit makes of a body vector: a row for each of its axes, with that one's scale.

    Skews couple y with z, x with z, and x with y.
    """
    axes = [to_parent(misaligned(turn_deg), axis) for axis in IDENTITY]
    yz, xz, xy = skews or ZERO
    coupled = np.array([[0.0, xy, xz], [xy, 0.0, yz], [xz, yz, 0.0]]) @ axes
    return mat(axes * (1.0 + np.array(scale_errors or ZERO))[:, None] + coupled)


def sensor_parts(node: str, sensor: Block, mounting: Mounting, sigma: Sigma, wires: Sequence[Wire] = ()) -> Parts:
    """The task of a block that has the settings dropout, stuck and faults, and those faults."""
    address = f"{node}/sensor"
    yield Task(address, sensor, every=mounting.period.ticks, wires=wires)
    yield from fault(f"{node}_dropout", address, "dropout")
    yield from fault(f"{node}_stuck", address, "stuck")
    yield from sensor_faults(mounting.unit, address, sigma.text)


def angle_sensor_parts(node: str, sensor: Block, mounting: Mounting, sigma: Sigma) -> Parts:
    """For a block that has bias_rad as well."""
    address = f"{node}/sensor"
    yield from sensor_parts(node, sensor, mounting, sigma)
    yield Action(
        f"{node}_bias",
        Bias,
        lambda event, _: [Edit(address, "bias_rad", np.radians(event.bias_deg).tolist())],
        is_fault=True,
    )
