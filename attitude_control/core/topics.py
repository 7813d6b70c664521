"""Which message field carries which signal: one table, for the nodes and for bags."""

from collections.abc import Mapping
from dataclasses import dataclass

BODY_FRAME = "spacecraft"
ORBIT_FRAME = "orbit"
INERTIAL_FRAME = "inertial"

VECTOR_TYPE = "geometry_msgs/msg/Vector3Stamped"
JOINTS_TYPE = "sensor_msgs/msg/JointState"
FIELD_TYPE = "sensor_msgs/msg/MagneticField"

AXES = ("roll", "pitch", "yaw")
_GIMBALS = ("gimbal_roll", "gimbal_pitch")


@dataclass(frozen=True)
class Topic:
    """Signals on a topic. Those that name the same array field follow each other in it."""

    name: str
    type: str
    fields: Mapping[str, str]
    frame: str = BODY_FRAME
    joint: str | tuple[str, ...] = ""  # a JointState's names, or their pattern with {} for the number
    may_be_nan: bool = False


TOPICS = (
    Topic(
        "plant/state",
        "nav_msgs/msg/Odometry",
        {
            "position_m": "pose.pose.position",
            "attitude_xyzw": "pose.pose.orientation",
            "velocity_body_mps": "twist.twist.linear",
            "rate_radps": "twist.twist.angular",
        },
        INERTIAL_FRAME,
    ),
    Topic("plant/wheels", JOINTS_TYPE, {"true_wheel_speeds_radps": "velocity"}, joint="wheel_{}"),
    Topic("plant/magnetic_field", FIELD_TYPE, {"field_T": "magnetic_field"}),
    Topic(
        "earth_sensor/attitude",
        VECTOR_TYPE,
        {"roll_measured_rad": "vector.x", "pitch_measured_rad": "vector.y"},
        ORBIT_FRAME,
        may_be_nan=True,
    ),
    Topic("star_sensor/attitude", VECTOR_TYPE, {"yaw_measured_rad": "vector.z"}, ORBIT_FRAME, may_be_nan=True),
    Topic("attitude_sensor/attitude", VECTOR_TYPE, {"attitude_measured_rad": "vector"}, ORBIT_FRAME, may_be_nan=True),
    Topic("boom/encoders", JOINTS_TYPE, {"gimbal_angles_rad": "position"}, joint=_GIMBALS),
    Topic("boom/torquers", JOINTS_TYPE, {"gimbal_torque_Nm": "effort"}, joint=_GIMBALS),
    Topic("magnetometer/field", FIELD_TYPE, {"field_measured_T": "magnetic_field"}, may_be_nan=True),
    Topic("wheels/tachometers", JOINTS_TYPE, {"wheel_speeds_radps": "velocity"}, joint="wheel_{}"),
    Topic("wheels/motors", JOINTS_TYPE, {"motor_torques_Nm": "effort"}, joint="wheel_{}"),
    Topic(
        "guidance/reference",
        "trajectory_msgs/msg/JointTrajectory",
        {
            "reference_rad": "points.0.positions",
            "reference_rate_radps": "points.0.velocities",
            "reference_acceleration_radps2": "points.0.accelerations",
        },
        ORBIT_FRAME,
    ),
    Topic("yaw_estimator/attitude", VECTOR_TYPE, {"attitude_estimate_rad": "vector"}, ORBIT_FRAME),
    Topic("yaw_estimator/rate", VECTOR_TYPE, {"rate_estimate_radps": "vector"}, ORBIT_FRAME),
    *(Topic(f"control/{axis}_torque", VECTOR_TYPE, {f"{axis}_torque_Nm": "vector"}) for axis in (*AXES, "feedforward")),
)


def block_topic(node: str, block_name: str, signals: list[str]) -> Topic:
    """The topic for a block's signals that are not in the table: a list of named values."""
    return Topic(f"{node}/{block_name}", JOINTS_TYPE, dict.fromkeys(signals, "position"), may_be_nan=True)
