"""A three-axis magnetometer."""

from attitude_control.core.fields import Degrees, NonNegative, Number, ScaleError, Sensor, Triple
from attitude_control.core.parts import Parts, record, xyz
from attitude_control.core.signals import VECTOR, Signal
from attitude_control.core.timeline import Period
from attitude_control.core.topics import FIELD_TYPE, Topic
from attitude_control.model import FlightModel

NODE = "magnetometer"

FIELD_MEASURED = Signal("field_measured_T", VECTOR, "The field in body axes.")
READINGS, NEVER_HALTS = [FIELD_MEASURED], True


class Sheet(Sensor):
    noise_T: NonNegative = 0.0
    quantum_T: NonNegative = 0.0
    bias_sigma_T: NonNegative | None = None
    bias_walk_Tpsqrth: NonNegative | None = None
    scale_sigma: NonNegative | None = None
    alignment_deg: NonNegative | None = None
    torquer_coupling_TpAm2: Number | None = None

    @property
    def grain(self) -> tuple[float, float]:
        return self.noise_T, self.quantum_T


class Keys(Sheet):
    bias_T: Triple[Number] = [0.0, 0.0, 0.0]
    scale_error: Triple[ScaleError] | None = None
    misalignment_deg: Triple[Degrees] | None = None


def parts(_: FlightModel, __: Period) -> Parts:
    yield Topic("magnetometer/field", FIELD_TYPE, {FIELD_MEASURED.name: "magnetic_field"}, may_be_nan=True)
    yield from record(xyz("magnetometer_{}_T"), FIELD_MEASURED)
