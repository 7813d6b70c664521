"""A three-axis magnetometer."""

from attitude_control.config.fields import Degrees, NonNegative, Number, ScaleError, Section, Sensor, Triple
from attitude_control.estimation.conditioning import Correction
from attitude_control.framework.parts import Parts, record, xyz
from attitude_control.framework.timeline import Period
from attitude_control.framework.topics import FIELD_TYPE, Topic
from attitude_control.maths.vectors import mat, vec
from attitude_control.onboard import FlightModel
from attitude_control.signals import FIELD_MEASURED

NODE = "magnetometer"

READINGS, NEVER_HALTS = [FIELD_MEASURED], True


class Calibration(Section):
    """The flight side takes the field to be gain (reading - bias)."""

    bias_T: Triple[Number] = [0.0, 0.0, 0.0]
    gain: Triple[Triple[Number]] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]


class Sheet(Sensor):
    noise_T: NonNegative = 0.0
    quantum_T: NonNegative = 0.0
    bias_sigma_T: NonNegative | None = None
    bias_walk_Tpsqrth: NonNegative | None = None
    bias_walk_shares: Triple[NonNegative] | None = None  # of that, on each axis
    scale_sigma: NonNegative | None = None
    alignment_deg: NonNegative | None = None
    torquer_coupling_TpAm2: Number | None = None
    calibration: Calibration | None = None

    @property
    def correction(self) -> Correction | None:
        if self.calibration is None:
            return None
        return Correction(offset=vec(self.calibration.bias_T), gain=mat(self.calibration.gain))

    @property
    def grain(self) -> tuple[float, float]:
        return self.noise_T, self.quantum_T


class Keys(Sheet):
    bias_T: Triple[Number] = [0.0, 0.0, 0.0]
    scale_error: Triple[ScaleError] | None = None
    misalignment_deg: Triple[Degrees] | None = None
    skew: Triple[ScaleError] | None = None


def parts(_: FlightModel, __: Period) -> Parts:
    yield Topic("magnetometer/field", FIELD_TYPE, {FIELD_MEASURED.name: "magnetic_field"}, may_be_nan=True)
    yield from record(xyz("magnetometer_{}_T"), FIELD_MEASURED)
