"""The keys under ``sensors`` and ``actuators``."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from attctl.scenario.fields import Auto, Degrees, Direction, NonNegative, Number, Pair, Positive, Section, Triple

MAX_WHEELS = 64

Strength = Annotated[float, Field(ge=0, le=100)]  # the true output, over the commanded


class Device(Section):
    period_s: Positive | None = None


class EarthSensor(Device):
    noise_deg: NonNegative = 0.0
    quantum_deg: NonNegative = 0.0
    bias_deg: Pair[Degrees] = [0.0, 0.0]
    field_of_view_deg: Annotated[float, Field(gt=0, le=180)] = 180.0
    dropout_probability: Annotated[float, Field(ge=0, le=1)] = 0.0


class Tachometers(Device):
    noise_radps: NonNegative = 0.0
    quantum_radps: NonNegative = 0.0
    bias_radps: list[Number] | None = None


class Gyro(Device):
    noise_deg: NonNegative = 0.0
    rate_noise_radps: NonNegative = 0.0
    drift_radps: Number = 0.0


class Magnetometer(Device):
    noise_T: NonNegative = 0.0
    quantum_T: NonNegative = 0.0
    bias_T: Triple[Number] = [0.0, 0.0, 0.0]


class AngleSensor(Device):
    noise_deg: NonNegative = 0.0
    quantum_deg: NonNegative = 0.0


class StarSensor(AngleSensor):
    field_of_view_deg: Annotated[float, Field(gt=0, le=60)] = 10.0
    right_ascension_deg: Annotated[float, Field(ge=-360, le=360)] = 46.0
    declination_deg: Annotated[float, Field(ge=-90, le=90)] = 89.37


class Sensors(Section):
    earth: EarthSensor = Field(default_factory=EarthSensor)
    tachometers: Tachometers = Field(default_factory=Tachometers)
    star: StarSensor = Field(default_factory=StarSensor)
    attitude: AngleSensor = Field(default_factory=AngleSensor)
    encoders: AngleSensor = Field(default_factory=AngleSensor)
    gyro: Gyro | None = None
    magnetometer: Magnetometer = Field(default_factory=Magnetometer)


class Wheels(Device):
    axes: Auto[Annotated[list[Direction], Field(min_length=1, max_length=MAX_WHEELS)]] = None
    rotor_inertia_kgm2: Auto[Positive] = None
    max_torque_Nm: Auto[Positive] = None
    max_speed_radps: Positive | None = None
    drag_time_s: Positive | None = None
    friction_Nm: NonNegative = 0.0
    friction_width_Nms: Auto[Positive] = None
    strength: Annotated[list[Strength], BeforeValidator(lambda x: x if isinstance(x, list) else [x])] = [1.0]
    detect_failure: bool = True
    disabled: list[int] = []


class Torquers(Device):
    max_dipole_Am2: Positive
    strength: Strength = 1.0


class Thrusters(Device):
    max_torque_Nm: Positive
    pulsed: bool = True


class Gimbal(Device):
    max_torque_Nm: Auto[Positive] = None
    strength: Strength = 1.0


class Actuators(Section):
    wheels: Wheels = Field(default_factory=Wheels)
    gimbal: Gimbal = Field(default_factory=Gimbal)
    torquers: Torquers | None = None
    thrusters: Thrusters | None = None
