"""A plain rclpy node that pokes a graph as a user would: operator.py SCRIPT NAMESPACE. It asserts as it goes."""

import rclpy  # isort: skip (first, because the rclpy from PyPI restarts Python on import)

import importlib.util
import math
import sys
import time
from xml.etree import ElementTree

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Vector3, Vector3Stamped
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import DescribeParameters, GetParameters, SetParameters
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from std_srvs.srv import SetBool, Trigger
from visualization_msgs.msg import MarkerArray

TIMEOUT_S = 60


def until(condition, what):
    deadline = time.monotonic() + TIMEOUT_S
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        rclpy.spin_once(node, timeout_sec=0.02)
    return value


def idle(seconds):
    end = time.monotonic() + seconds
    until(lambda: time.monotonic() > end, "time to pass")


def listen(kind, topic, qos=10):
    heard = []
    node.create_subscription(kind, topic, heard.append, qos)
    return heard


def call(kind, name, **fields):
    client = node.create_client(kind, name)
    until(client.service_is_ready, name)
    idle(0.3)  # the reply's path is discovered separately
    future = client.call_async(kind.Request(**fields))
    until(future.done, f"an answer from {name}")
    return future.result()


def set_parameter(owner, name, value):
    return call(
        SetParameters, f"{owner}/set_parameters", parameters=[Parameter(name, value=value).to_parameter_msg()]
    ).results[0]


def publish(kind, topic, *messages):
    publisher = node.create_publisher(kind, topic, 10)
    until(publisher.get_subscription_count, f"a subscriber on {topic}")
    for message in messages:
        idle(0.5)
        publisher.publish(message)


def seconds(clocks):
    return clocks[-1].clock.sec + 1e-9 * clocks[-1].clock.nanosec


def watch_the_robot():
    prefix = f"{node.get_namespace()[1:]}/"
    states, joints = listen(Odometry, "plant/state", 100), listen(JointState, "joint_states")
    markers = listen(MarkerArray, "markers")

    def state_at(stamp):
        return next((state for state in states if state.header.stamp == stamp), None)

    state = until(lambda: joints and markers and state_at(joints[-1].header.stamp), "joints with a state's stamp")
    assert (state.header.frame_id, state.child_frame_id) == (f"{prefix}inertial", f"{prefix}spacecraft")
    assert {marker.header.frame_id for marker in markers[-1].markers} == {f"{prefix}orbit_view"}
    latched = listen(String, "robot_description", QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL))
    robot = ElementTree.fromstring(until(lambda: latched, "the description")[0].data)
    assert [joint.get("name") for joint in robot.findall("joint")] == joints[-1].name
    if importlib.util.find_spec("tf2_msgs"):
        trees = listen(importlib.import_module("tf2_msgs.msg").TFMessage, "/tf")

        def ours():
            roots = ((tree.transforms[0].header, tree.transforms) for tree in trees)
            return [tree for root, tree in roots if root.frame_id == state.header.frame_id and state_at(root.stamp)]

        orbit, *rest = until(ours, "a tree with a state's stamp")[0]
        assert orbit.transform.translation.x == state_at(orbit.header.stamp).pose.pose.position.x
        assert {link.child_frame_id for link in rest} > {link.get("name") for link in robot.findall("link")}


def interact():
    watch_the_robot()
    clocks, diagnostics = listen(Clock, "clock"), listen(DiagnosticArray, "/diagnostics")
    markers, errors = listen(MarkerArray, "markers"), listen(Vector3, "monitor/attitude_error_deg")
    until(lambda: clocks and markers and errors, "the monitor")
    shapes = {marker.ns: marker for marker in markers[-1].markers}
    assert {"Earth", "body", "z axis", "commanded", "estimated", "wheel momenta"} <= set(shapes)
    assert abs(shapes["z axis"].points[1].z + 1.5) < 1e-3

    assert not call(Trigger, "plant/step").success
    assert call(Trigger, "plant/pause").success
    idle(1)
    paused_s = seconds(clocks)
    assert call(Trigger, "plant/step").success
    until(lambda: seconds(clocks) > paused_s, "one step")
    idle(0.5)
    assert seconds(clocks) == paused_s + 0.5
    assert call(Trigger, "plant/resume").success

    refusal = set_parameter("roll_controller", "pid.kp_Nmprad", -1.0)
    assert not refusal.successful
    assert "range" in refusal.reason
    assert not set_parameter("roll_controller", "pid.kp_Nmprad", math.nan).successful
    assert not set_parameter("roll_controller", "pid.period_s", 1.0).successful
    assert set_parameter("roll_controller", "pid.kp_Nmprad", 40).successful
    [described] = call(DescribeParameters, "roll_controller/describe_parameters", names=["pid.kp_Nmprad"]).descriptors
    assert described.description
    assert 40 < described.floating_point_range[0].to_value < 1e4
    for owner, name in (("plant", "speed"), ("yaw_gyro", "sensor.drift_radps")):
        [described] = call(DescribeParameters, f"{owner}/describe_parameters", names=[name]).descriptors
        assert described.description
        assert not described.floating_point_range
    assert set_parameter("plant", "speed", 1e2).successful

    publish(Vector3, "command/attitude", Vector3(y=math.nan), Vector3(y=0.01))
    until(lambda: errors[-1].y < -0.1, "the command to show as an error")
    assert call(Trigger, "yaw_estimator/restart").success
    assert call(SetBool, "yaw_controller/use_estimator", data=True).success
    assert call(GetParameters, "yaw_controller/get_parameters", names=["source.use_estimator"]).values[0].bool_value

    def levels():
        prefix = f"{node.get_namespace()}/"
        return {
            s.name.removeprefix(prefix): ord(s.level)
            for d in diagnostics
            for s in d.status
            if s.name.startswith(prefix)
        }

    until(
        lambda: {"earth_sensor", "yaw_gyro", "wheel_3", "yaw_estimator", "requirement_1"} <= set(levels()),
        "diagnostics",
    )
    assert call(SetBool, "faults/earth_sensor_dropout", data=True).success
    until(lambda: (levels()["earth_sensor"], levels()["yaw_estimator"]) == (2, 1), "the lost sensor to show")
    assert call(SetBool, "faults/earth_sensor_dropout", data=False).success
    until(lambda: levels()["earth_sensor"] == 0, "the sensor to return")
    assert call(SetBool, "faults/earth_stuck", data=True).success
    until(lambda: any("frozen" in s.message for s in diagnostics[-1].status), "the finding to show")
    assert call(SetBool, "faults/earth_stuck", data=False).success
    assert call(SetBool, "faults/wheel_1_weak", data=True).success
    assert call(SetBool, "faults/gyro_failure", data=True).success
    assert call(SetBool, "faults/wheel_2_failure", data=True).success
    then_s = seconds(clocks)

    stale, bad = Vector3Stamped(vector=Vector3(y=1.0)), Vector3Stamped(vector=Vector3(y=math.nan))
    short = JointState(velocity=[1.0])
    call(Trigger, "plant/pause")
    idle(0.5)
    for message in (bad, short):
        message.header.stamp.sec, message.header.stamp.nanosec = divmod(round(1e9 * (seconds(clocks) + 0.5)), 10**9)
    publish(Vector3Stamped, "control/pitch_torque", stale, bad)
    publish(JointState, "wheels/tachometers", short)
    idle(0.3)
    call(Trigger, "plant/resume")
    until(lambda: seconds(clocks) > then_s + 40, "the run to go on")


def change_mode():
    modes, diagnostics = listen(String, "mode"), listen(DiagnosticArray, "/diagnostics")
    until(lambda: modes and modes[-1].data == "tracking", "the first mode")
    publish(String, "command/mode", String(data="gyroles"), String(data="tracking"), String(data="gyroless"))
    until(lambda: modes[-1].data == "gyroless", "the commanded mode")
    name = f"{node.get_namespace()}/mode_manager"
    until(lambda: any((s.name, s.message) == (name, "gyroless") for d in diagnostics for s in d.status), "diagnostics")
    for mode, words in (("gyroless", "already"), ("tracking", "has entered"), ("gyroless", "has entered")):
        answer = call(Trigger, f"modes/{mode}")
        assert answer.success and words in answer.message
    late = listen(String, "mode", QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL))
    until(lambda: late, "the latched mode")
    assert late[0].data == "gyroless"
    assert set_parameter("roll_controller", "gyroless.pid.kp_Nmprad", 9).successful
    assert call(Trigger, "yaw_estimator/restart").success
    idle(1)


def lose_the_earth_sensor():
    """Under a launch that has remapped its topic."""
    readings, diagnostics = listen(Vector3Stamped, "horizon"), listen(DiagnosticArray, "/diagnostics")
    name = f"{node.get_namespace()}/earth_sensor"

    def level():
        return [None, *(ord(s.level) for d in diagnostics for s in d.status if s.name == name)][-1]

    until(lambda: readings and level() == 0, "a sound sensor")
    assert call(SetBool, "faults/earth_sensor_dropout", data=True).success
    until(lambda: math.isnan(readings[-1].vector.x) and level() == 2, "the lost sensor to show")
    assert call(SetBool, "faults/earth_sensor_dropout", data=False).success
    until(lambda: math.isfinite(readings[-1].vector.x) and level() == 0, "the sensor to return")
    watch_the_robot()


def push_then_fall_silent():
    """A timer-driven node, whose stamps mean nothing."""
    clocks, publisher = listen(Clock, "clock"), node.create_publisher(Vector3Stamped, "control/pitch_torque", 10)
    timer = node.create_timer(0.05, lambda: publisher.publish(Vector3Stamped(vector=Vector3(y=0.001))))
    until(lambda: clocks and seconds(clocks) > 20, "the clock")
    timer.cancel()
    idle(2)


if __name__ == "__main__":
    rclpy.init(args=[])
    node = rclpy.create_node("operator", namespace=sys.argv[2])
    globals()[sys.argv[1]]()
