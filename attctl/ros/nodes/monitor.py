"""The monitor: it shows the recorder's latest snapshot a few times a second. No node waits for it."""

import contextlib
import json
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Vector3
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.time import Time
from std_msgs.msg import Float64MultiArray, String
from visualization_msgs.msg import MarkerArray

from attctl.assembly.simulation import Simulation
from attctl.reports.geometry import scene
from attctl.ros.nodes.diagnostics import Diagnoser
from attctl.ros.nodes.markers import markers_for
from attctl.ros.nodes.recorder import GLANCE_TOPIC, VERDICTS_TOPIC
from attctl.ros.nodes.robot_state import RobotState
from attitude_control.framework.graph import TIME_SLOT
from attitude_control.framework.messages import NS_PER_S
from attitude_control.framework.topics import AXES
from attitude_control.nodes.mailbox import Mailbox

GLANCE_S = 0.1
DIAGNOSIS_S = 0.5

# For rqt_plot. They have no header, since it would plot simulated time decades in the past.
PLOTS = {
    "attitude_error_deg": [f"{axis}_error_deg" for axis in AXES],
    "wheel_momentum_Nms": [f"wheel_momentum_{axis}_Nms" for axis in "xyz"],
    "yaw_deg": ["yaw_deg", "yaw_estimate_deg"],
    "yaw_rate_degps": ["yaw_rate_degps", "yaw_rate_estimate_degps"],
    "rate_degps": ["rate_degps", "rate_estimate_degps"],
    "knowledge_deg": ["knowledge_error_deg", "attitude_sigma_deg"],
    "sun_angle_deg": ["sun_angle_deg"],
    "wheel_speeds_radps": [f"wheel_{number}_speed_radps" for number in (1, 2, 3)],
    "control_torque_Nm": [f"control_torque_{axis}_Nm" for axis in "xyz"],
    "boom_deg": ["boom_roll_deg", "boom_pitch_deg"],
    "modes_sqrtkgm": ["mode_1_sqrtkgm", "mode_2_sqrtkgm", "mode_3_sqrtkgm"],
}


class Monitor:
    def __init__(self, node: Node, simulation: Simulation) -> None:
        self._node, self._simulation, graph = node, simulation, simulation.graph
        # Best effort and one deep: a publisher never resends to it, or waits for it.
        latest = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
        self._snapshots = Mailbox(node, Float64MultiArray, GLANCE_TOPIC, latest)
        self._verdicts = Mailbox(node, String, VERDICTS_TOPIC, latest)
        self._memory = np.zeros((1, graph.snapshot_slots))
        self._stamp: Any = None
        self._diagnoser = Diagnoser(simulation, node.get_namespace())
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._plots = [
            (node.create_publisher(Vector3, f"monitor/{name}", 10), present)
            for name, columns in PLOTS.items()
            if columns[0] in simulation.column_names
            and (present := [column for column in columns if column in simulation.column_names])
        ]
        self._robot = RobotState(node, simulation) if simulation.has_plant else None
        # Last, because rqt takes it as the sign that the others are there.
        self._markers = node.create_publisher(MarkerArray, "markers", 10)

    def run(self, told_to_stop: Callable[[], bool]) -> None:
        executor = SingleThreadedExecutor()
        executor.add_node(self._node)
        diagnosis_due_s = 0.0
        while not told_to_stop():
            time.sleep(GLANCE_S)
            executor.spin_once(timeout_sec=0.0)
            self._glance()
            if self._stamp is None:
                continue
            with np.errstate(all="ignore"):
                columns = dict(
                    zip(self._simulation.column_names, self._simulation.telemetry(self._memory).T, strict=True)
                )
            self._show(columns)
            if time.monotonic() > diagnosis_due_s:
                diagnosis_due_s = time.monotonic() + DIAGNOSIS_S
                self._diagnose(columns)
        executor.shutdown()

    def _glance(self) -> None:
        message = self._snapshots.take()
        if message is not None and len(message.data) == self._memory.size:
            self._memory[0] = message.data
            self._stamp = Time(nanoseconds=round(self._memory[0, TIME_SLOT] * NS_PER_S)).to_msg()

    def _show(self, columns: dict[str, Any]) -> None:
        for publisher, names in self._plots:
            publisher.publish(
                Vector3(**{axis: float(columns[name][0]) for axis, name in zip("xyz", names, strict=False)})
            )
        if self._robot is None:
            return
        if self._markers.get_subscription_count():
            self._markers.publish(markers_for(scene(self._simulation, columns), self._node.get_namespace()))
        self._robot.publish({name: float(values[0]) for name, values in columns.items()}, self._stamp)

    def _diagnose(self, columns: dict[str, Any]) -> None:
        if (message := self._verdicts.take()) is not None:
            with contextlib.suppress(ValueError):
                self._diagnoser.verdicts = json.loads(message.data)
        report = DiagnosticArray(status=self._diagnoser.statuses({name: float(v[0]) for name, v in columns.items()}))
        report.header.stamp = self._stamp
        self._diagnostics.publish(report)
