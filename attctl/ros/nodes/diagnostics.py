"""A diagnostic status for each sensor, wheel, estimator and requirement."""

import math
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from attctl.assembly.simulation import Simulation
from attctl.verdicts.requirements import FAILED, value_text
from attitude_control.estimation.mekf.layout import RECOVERIES, REJECTIONS, UNOBSERVABLE
from attitude_control.framework.health import Health
from attitude_control.framework.signals import MODE
from attitude_control.modes.manager import MODE_TIME, MODES_CHASING
from attitude_control.onboard import WheelSet
from attitude_control.sensor import Form, SensorUnit

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR

_OFTEN_BLIND = (Form.DIRECTION, Form.QUATERNION)  # in eclipse, or by the Sun and the Earth
_ESTIMATES = ["yaw_estimate_deg", "yaw_sigma_deg", "yaw_rate_estimate_degps"]

_FILTERED = ["attitude_sigma_deg", "rate_estimate_degps", REJECTIONS.name]

Row = dict[str, float]


def _finding(row: Row, unit: str) -> tuple[bytes, str] | None:
    health = Health(int(row.get(f"{unit}_health", 0.0)))
    return (ERROR if health.is_lost else WARN, health.why) if health else None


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

    def _sensor(self, row: Row, sensor: SensorUnit[Any]) -> tuple[bytes, str]:
        name = sensor.node
        if name == "yaw_gyro" and row.get("gyro_failed_s", 0.0) > 0.0:
            return ERROR, "failed: yaw is steered by the estimator"
        for unit in (sensor.name, "gimbal") if name == "gimbal_boom" else (sensor.name,):
            if finding := _finding(row, unit):
                return finding
        if name == "gimbal_boom" and self._rose(row, "gimbal_at_stop_s"):
            return ERROR, "on its stop"
        if any(math.isnan(row[column.name]) for column in sensor.columns):
            if sensor.sheet.standby:
                return OK, "warming up" if row[sensor.powered.name] else "on standby"
            return WARN if sensor.FORM in _OFTEN_BLIND else ERROR, "no reading"
        return (WARN, "readings were lost") if self._rose(row, f"{name}_lost_s") else (OK, "reading")

    def _wheel(self, row: Row, wheels: WheelSet, number: int) -> tuple[bytes, str]:
        if row.get("failed_wheel") == number:
            return ERROR, "failed: its torque has gone to the others"
        if finding := _finding(row, f"wheel_{number}"):
            return finding
        if not wheels.powered[number - 1]:
            return WARN, "switched off"
        speed_fraction = abs(row[f"wheel_{number}_speed_radps"]) / wheels.max_speed_radps[number - 1]
        torque_fraction = abs(row[f"wheel_{number}_torque_Nm"]) / wheels.max_torque_Nm[number - 1]
        return (WARN, "saturated") if max(speed_fraction, torque_fraction) > 0.99 else (OK, "running")

    def _filter(self, row: Row) -> tuple[bytes, str]:
        if self._rose(row, RECOVERIES.name):
            return WARN, "the estimate diverged, and is recovering"
        return (WARN, "the attitude is not observable") if self._rose(row, UNOBSERVABLE.name) else (OK, "tracking")

    def statuses(self, row: Row) -> list[DiagnosticStatus]:
        simulation, setup = self._simulation, self._simulation.setup
        # The tachometers come with their wheels, one by one.
        sensors = [sensor for sensor in setup.model.hardware.sensors if sensor.IS_WATCHED]
        found = [
            self._status(sensor.node, *self._sensor(row, sensor), row, [c.name for c in sensor.columns])
            for sensor in sensors
        ]
        if wheels := setup.model.hardware.wheels:
            for number in range(1, len(wheels.axes) + 1):
                columns = [f"wheel_{number}_speed_radps", f"wheel_{number}_torque_Nm"]
                found.append(self._status(f"wheel_{number}", *self._wheel(row, wheels, number), row, columns))
                unit = f"tachometer_{number}"
                level, message = _finding(row, unit) or (OK, "reading")
                found.append(self._status(unit, level, message, row, [f"{unit}_radps"]))
        if "yaw_estimator" in simulation.graph.nodes:
            blind = math.isnan(row.get("earth_sensor_roll_measured_deg", row["roll_measured_deg"]))
            state = (WARN, "propagating, with no Earth sensor") if blind else (OK, "tracking")
            found.append(self._status("yaw_estimator", *state, row, _ESTIMATES))
        if simulation.software.filter:
            found.append(self._status("attitude_filter", *self._filter(row), row, _FILTERED))
        if setup.control.managed:
            mode = setup.control.names[int(row[MODE.name])]
            chased = self._rose(row, MODES_CHASING.name)
            state = (WARN, f"{mode}: transitions chase each other") if chased else (OK, mode)
            found.append(self._status("mode_manager", *state, row, [MODE_TIME]))
        for number, verdict in enumerate(self.verdicts, 1):
            level, word = (ERROR, "failed") if verdict["status"] == FAILED else (OK, "not failed so far")
            found.append(
                self._status(
                    f"requirement_{number}", level, f"{word}: {value_text(verdict)}; {verdict['text']}", row, []
                )
            )
        self._earlier = row
        return found
