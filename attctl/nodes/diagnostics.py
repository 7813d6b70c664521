"""A diagnostic status for each sensor, wheel, estimator and requirement."""

import math
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from attctl.results.requirements import FAILED, value_text
from attctl.simulation import Simulation

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR

_SENSORS = {
    "earth_sensor": ["roll_measured_deg", "pitch_measured_deg"],
    "star_sensor": ["yaw_measured_deg"],
    "attitude_sensor": ["roll_measured_deg", "pitch_measured_deg", "yaw_measured_deg"],
    "magnetometer": [f"magnetometer_{axis}_T" for axis in "xyz"],
    "yaw_gyro": ["gyro_yaw_deg"],
    "gimbal_boom": ["gimbal_roll_deg", "gimbal_pitch_deg"],
}
_ESTIMATES = ["yaw_estimate_deg", "yaw_sigma_deg", "yaw_rate_estimate_degps"]

Row = dict[str, float]


class Diagnoser:
    def __init__(self, simulation: Simulation, namespace: str) -> None:
        self._simulation, self._prefix = simulation, namespace.rstrip("/")
        self._earlier: Row = {}
        self.verdicts: list[dict[str, Any]] = []

    def _status(self, name: str, level: bytes, message: str, row: Row, columns: list[str]) -> DiagnosticStatus:
        values = [KeyValue(key=column, value=f"{row[column]:.6g}") for column in columns if column in row]
        return DiagnosticStatus(name=f"{self._prefix}/{name}", level=level, message=message, values=values)

    def _rose(self, row: Row, counter: str) -> bool:
        return row.get(counter, 0.0) > self._earlier.get(counter, 0.0)

    def _sensor(self, row: Row, name: str) -> tuple[bytes, str]:
        if name == "yaw_gyro" and row.get("gyro_failed_s"):
            return ERROR, "failed: yaw is steered by the estimator"
        if name == "gimbal_boom" and self._rose(row, "gimbal_at_stop_s"):
            return ERROR, "on its stop"
        if any(math.isnan(row[column]) for column in _SENSORS[name]):
            return ERROR, "no reading"
        return (WARN, "readings were lost") if self._rose(row, f"{name}_lost_s") else (OK, "reading")

    def _wheel(self, row: Row, number: int) -> tuple[bytes, str]:
        given, wheels = self._simulation.scenario.actuators.wheels, self._simulation.assembly.wheels
        if row.get("failed_wheel") == number:
            return ERROR, "failed: its torque has gone to the others"
        if number in given.disabled:
            return WARN, "switched off"
        speed_share = abs(row[f"wheel_{number}_speed_radps"]) / (given.max_speed_radps or math.inf)
        torque_share = abs(row[f"wheel_{number}_torque_Nm"]) / wheels.max_torque_Nm
        return (WARN, "saturated") if max(speed_share, torque_share) > 0.99 else (OK, "running")

    def statuses(self, row: Row) -> list[DiagnosticStatus]:
        nodes, wheels = self._simulation.graph.nodes, self._simulation.assembly.wheels
        found = [
            self._status(name, *self._sensor(row, name), row, _SENSORS[name]) for name in _SENSORS if name in nodes
        ]
        for number in range(1, len(wheels.axes) + 1 if wheels else 0):
            columns = [f"wheel_{number}_speed_radps", f"wheel_{number}_torque_Nm"]
            found.append(self._status(f"wheel_{number}", *self._wheel(row, number), row, columns))
        if "yaw_estimator" in nodes:
            state = (
                (WARN, "coasting, with no Earth sensor") if math.isnan(row["roll_measured_deg"]) else (OK, "tracking")
            )
            found.append(self._status("yaw_estimator", *state, row, _ESTIMATES))
        for number, verdict in enumerate(self.verdicts, 1):
            level, word = (ERROR, "failed") if verdict["status"] == FAILED else (OK, "not failed so far")
            found.append(
                self._status(
                    f"requirement_{number}", level, f"{word}: {value_text(verdict)}; {verdict['text']}", row, []
                )
            )
        self._earlier = row
        return found
