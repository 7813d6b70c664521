"""The keys under ``sensors`` and ``actuators``."""

from typing import TYPE_CHECKING

from pydantic import create_model

from attitude_control.actuators.gimbal import Gimbal
from attitude_control.actuators.thrusters import ThrusterKeys
from attitude_control.actuators.torquers import Torquers
from attitude_control.actuators.wheels import Wheels
from attitude_control.config.fields import (
    Section,
)
from attitude_control.sensors import sensor_kinds

if TYPE_CHECKING:
    Sensors = Section
else:
    Sensors = create_model(
        "Sensors", __base__=Section, **{key: (kind.Keys | None, None) for key, kind in sensor_kinds().items()}
    )


class Actuators(Section):
    wheels: Wheels | None = None
    gimbal: Gimbal | None = None
    torquers: Torquers | None = None
    thrusters: ThrusterKeys | None = None
