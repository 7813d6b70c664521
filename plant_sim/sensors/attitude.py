"""A three-axis attitude sensor on the hub, such as a star tracker."""

import math
from typing import Annotated, NamedTuple

import numpy as np

from attitude_control.framework.block import reads, writes
from attitude_control.framework.parts import Parts
from attitude_control.framework.settings import Setting
from attitude_control.framework.signals import MODE
from attitude_control.maths.rotations import orbit_axes, quat, to_body
from attitude_control.maths.vectors import ZERO, Mat3, Vec3, clip, vec
from attitude_control.sensors.attitude import ATTITUDE_MEASURED, Keys
from plant_sim.sensors.faults import angle_sigma
from plant_sim.sensors.fitting import Fitting, angle_sensor_parts
from plant_sim.sensors.readout import (
    DropoutSetting,
    FallibleBus,
    FaultsSetting,
    NoiseSetting,
    QuantumSetting,
    StuckSetting,
    fault_noise,
    fault_offset,
    read_out,
)
from plant_sim.truth import ATTITUDE, POSITION, VELOCITY_IN_BODY, senses


class AttitudeBus(FallibleBus):
    mode = reads(MODE, optional=True)
    attitude_xyzw = senses(ATTITUDE)
    position_m = senses(POSITION)
    velocity_body_mps = senses(VELOCITY_IN_BODY)
    attitude_measured_rad = writes(ATTITUDE_MEASURED)


class AttitudeSensor(NamedTuple):
    """3-2-1 angles from the orbit frame, or from one fixed in inertial space, plus bias and white noise, quantised.

    Source: ours, for the sensor on the hub in US 5,025,381, claim 9.
    Valid: away from a pitch of 90 deg. It is never blinded.
    """

    rng: np.random.Generator
    inertial: tuple[float, ...]  # 1 for each mode that has it read from the fixed frame
    fixed_axes: Mat3
    noise_rad: NoiseSetting
    quantum_rad: QuantumSetting
    sigma_rad: float  # by which a fault is sized
    bias_rad: Annotated[Vec3, Setting("Bias in roll, pitch and yaw.", -math.pi, math.pi)] = (0.0, 0.0, 0.0)
    dropout: DropoutSetting = False
    stuck: StuckSetting = False
    faults: FaultsSetting = ZERO

    def step(self, bus: AttitudeBus) -> None:
        q = quat(bus.attitude_xyzw)
        if self.inertial[int(bus.mode)]:
            x, y, z = to_body(q, self.fixed_axes[0]), to_body(q, self.fixed_axes[1]), to_body(q, self.fixed_axes[2])
        else:
            x, y, z = orbit_axes(to_body(q, vec(bus.position_m)), vec(bus.velocity_body_mps))
        angles = (math.atan2(z[1], z[2]), -math.asin(clip(z[0], 1.0)), math.atan2(y[0], x[0]))
        offset = self.sigma_rad * fault_offset(self.faults, bus)
        noise = fault_noise(self.faults, self.sigma_rad, self.noise_rad)
        for axis in range(3):
            reading = read_out(angles[axis] + self.bias_rad[axis] + offset, noise, self.quantum_rad, self.rng)
            if not self.stuck:
                bus.attitude_measured_rad[axis] = math.nan if self.dropout else reading


def fit(keys: Keys, fitting: Fitting) -> Parts:
    sigma = angle_sigma(keys.noise_deg, keys.quantum_deg)
    sensor = AttitudeSensor(
        rng=fitting.rng(),
        inertial=tuple(map(float, fitting.holds_inertial)),
        fixed_axes=fitting.orbit.first_axes,
        noise_rad=fitting.noise_rad(keys.noise_deg),
        quantum_rad=fitting.noise_rad(keys.quantum_deg),
        sigma_rad=sigma.si,
    )
    return angle_sensor_parts(sensor, fitting, sigma)
