"""The keys under ``sensors`` and ``actuators``."""

from typing import TYPE_CHECKING

from pydantic import create_model

from attitude_control.actuators import actuator_kinds
from attitude_control.config.fields import (
    Fitted,
    Section,
)
from attitude_control.sensors import sensor_kinds

if TYPE_CHECKING:
    Sensors = Section
    Actuators = Section
else:
    Sensors = create_model(
        "Sensors", __base__=Section, **{key: (kind.Keys | None, None) for key, kind in sensor_kinds().items()}
    )

    Actuators = create_model(
        "Actuators",
        __base__=Section,
        **{key: (Fitted[kind.Keys] | None, None) for key, kind in actuator_kinds().items()},
    )
