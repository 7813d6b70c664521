"""The spacecraft's tree of frames: as a URDF, and as the transforms at one instant. It needs no ROS.

inertial ┬ j2000
         └ orbit ┬ orbit_view
                 └ spacecraft ┬ wheel_1, wheel_2, ...
                              ├ each sensor that has a mounting
                              └ gimbal ─ boom
"""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from attctl.assembly.simulation import Simulation
from attctl.reports.geometry import BOOM_LENGTH, ORBIT_TO_VIEW, VIEW_FRAME, half_sides
from attitude_control.astro.ephemeris import days_at
from attitude_control.astro.j2000 import teme_to_j2000
from attitude_control.framework.topics import (
    AXES,
    BODY_FRAME,
    GIMBAL_JOINTS,
    INERTIAL_FRAME,
    J2000_FRAME,
    ORBIT_FRAME,
    WHEEL_JOINTS,
    frame_in,
)
from attitude_control.maths.rotations import Quat, conjugate, from_euler, multiply, quat_of_axes
from attitude_control.maths.vectors import Vec3, mat, scale, vec

_ORIGIN = (0.0, 0.0, 0.0)
_GIMBAL_FRAME, _BOOM_FRAME = "gimbal", "boom"
_WHEEL_OFFSET, _WHEEL_RADIUS, _WHEEL_WIDTH, _BOOM_RADIUS = 0.6, 0.12, 0.05, 0.02  # for the eye, like the markers

Row = Mapping[str, float]


class Transform(NamedTuple):
    parent: str
    child: str
    translation_m: Vec3
    rotation: Quat  # child to parent


class Joint(NamedTuple):
    name: str
    parent: str
    child: str
    origin_m: Vec3
    axis: Vec3
    stop_rad: float | None = None  # a wheel has none

    def turned(self, angle_rad: float) -> Transform:
        rotation = (*scale(math.sin(0.5 * angle_rad), self.axis), math.cos(0.5 * angle_rad))
        return Transform(self.parent, self.child, self.origin_m, rotation)


def _words(numbers: Iterable[float]) -> str:
    return " ".join(repr(float(number)) for number in numbers)


class CraftFrames:
    def __init__(self, simulation: Simulation, namespace: str) -> None:
        self._scenario, self._namespace = simulation.scenario, namespace
        self._clock = simulation.setup.orbit.ephemeris.clock
        wheels, boom = simulation.setup.model.hardware.wheels, simulation.scenario.spacecraft.boom
        self._rotor_inertia_kgm2 = wheels.rotor_inertia_kgm2.tolist() if wheels else []
        self._wheels = [
            Joint(name := WHEEL_JOINTS.format(n), BODY_FRAME, name, scale(_WHEEL_OFFSET, vec(axis)), vec(axis))
            for n, axis in enumerate(wheels.axes if wheels else (), 1)
        ]
        self._mounts = [
            Transform(BODY_FRAME, unit.name, _ORIGIN, quat_of_axes(mat(unit.axes)))
            for unit in simulation.setup.model.hardware.sensors
            if unit.sheet.mounting and np.linalg.det(unit.axes) > 0.0  # a frame cannot be left-handed
        ]
        self.joints = list(self._wheels)
        if boom:  # pitch, then roll, as in 3-2-1 angles
            (roll, pitch), stop_rad = GIMBAL_JOINTS, math.radians(boom.stop_deg)
            self.joints += [
                Joint(pitch, BODY_FRAME, _GIMBAL_FRAME, vec(boom.pivot_m), (0.0, 1.0, 0.0), stop_rad),
                Joint(roll, _GIMBAL_FRAME, _BOOM_FRAME, _ORIGIN, (1.0, 0.0, 0.0), stop_rad),
            ]
        self.angles_rad = dict.fromkeys((joint.name for joint in self.joints), 0.0)
        self.rates_radps = dict(self.angles_rad)
        self._time_s: float | None = None

    def advance(self, row: Row) -> None:
        """Move the joints to a row of telemetry. The plant keeps no wheel's angle, so it is summed from these rows."""
        elapsed_s = 0.0 if self._time_s is None else row["time_s"] - self._time_s
        self._time_s = row["time_s"]
        for joint, inertia_kgm2 in zip(self._wheels, self._rotor_inertia_kgm2, strict=True):
            name = joint.name
            rate_radps = row[f"{name}_momentum_Nms"] / inertia_kgm2
            turn_rad = 0.5 * (self.rates_radps[name] + rate_radps) * elapsed_s
            self.angles_rad[name], self.rates_radps[name] = (self.angles_rad[name] + turn_rad) % math.tau, rate_radps
        for name in (joint.name for joint in self.joints[len(self._wheels) :]):
            self.angles_rad[name] = math.radians(row[f"{name}_deg"])
            self.rates_radps[name] = math.radians(row[f"{name}_rate_degps"])

    def transforms(self, row: Row) -> list[Transform]:
        """The whole tree, with the joints where ``advance`` left them."""
        body_to_orbit = from_euler(vec([math.radians(row[f"{axis}_deg"]) for axis in AXES]))
        orbit_to_inertial = multiply((row["q_x"], row["q_y"], row["q_z"], row["q_w"]), conjugate(body_to_orbit))
        position_m = vec([row[f"position_{axis}_m"] for axis in "xyz"])
        to_j2000 = teme_to_j2000(days_at(self._clock, row["time_s"]))
        tree = [
            Transform(INERTIAL_FRAME, J2000_FRAME, _ORIGIN, conjugate(to_j2000)),
            Transform(INERTIAL_FRAME, ORBIT_FRAME, position_m, orbit_to_inertial),
            Transform(ORBIT_FRAME, VIEW_FRAME, _ORIGIN, conjugate(ORBIT_TO_VIEW)),
            Transform(ORBIT_FRAME, BODY_FRAME, _ORIGIN, body_to_orbit),
            *(joint.turned(self.angles_rad[joint.name]) for joint in self.joints),
            *self._mounts,
        ]
        return [link._replace(parent=self._named(link.parent), child=self._named(link.child)) for link in tree]

    def _named(self, frame: str) -> str:
        return frame_in(self._namespace, frame)

    def urdf(self) -> str:
        """Links have their frames' names, and visuals only, which are not to scale."""
        robot = ElementTree.Element("robot", name=self._scenario.name)

        def add_link(frame: str, shape: str, rgb: str, xyz: Vec3 = _ORIGIN, rpy: Vec3 = _ORIGIN, **size: str) -> None:
            visual = ElementTree.SubElement(ElementTree.SubElement(robot, "link", name=self._named(frame)), "visual")
            ElementTree.SubElement(visual, "origin", xyz=_words(xyz), rpy=_words(rpy))
            ElementTree.SubElement(ElementTree.SubElement(visual, "geometry"), shape, size)
            ElementTree.SubElement(ElementTree.SubElement(visual, "material", name=frame), "color", rgba=f"{rgb} 1")

        add_link(
            BODY_FRAME, "box", "0.5 0.5 0.5", size=_words(2.0 * half_sides(self._scenario.spacecraft.inertia_kgm2))
        )
        for wheel in self._wheels:
            x, y, z = wheel.axis  # a cylinder lies along its own z
            tilt = (0.0, math.atan2(np.hypot(x, y), z), math.atan2(y, x))
            add_link(
                wheel.child, "cylinder", "0.8 0.5 0.7", rpy=tilt, radius=f"{_WHEEL_RADIUS}", length=f"{_WHEEL_WIDTH}"
            )
        if self._scenario.spacecraft.boom:
            middle = (0.0, 0.0, -0.5 * BOOM_LENGTH)
            add_link(_GIMBAL_FRAME, "sphere", "0.4 0.2 0.6", radius=f"{3.0 * _BOOM_RADIUS}")
            add_link(_BOOM_FRAME, "cylinder", "0.4 0.2 0.6", middle, radius=f"{_BOOM_RADIUS}", length=f"{BOOM_LENGTH}")
        robot.extend([self._joint_element(joint) for joint in self.joints])
        ElementTree.indent(robot)
        return ElementTree.tostring(robot, encoding="unicode")

    def _joint_element(self, joint: Joint) -> ElementTree.Element:
        element = ElementTree.Element("joint", name=joint.name, type="revolute" if joint.stop_rad else "continuous")
        ElementTree.SubElement(element, "parent", link=self._named(joint.parent))
        ElementTree.SubElement(element, "child", link=self._named(joint.child))
        ElementTree.SubElement(element, "origin", xyz=_words(joint.origin_m))
        ElementTree.SubElement(element, "axis", xyz=_words(joint.axis))
        if joint.stop_rad:  # URDF demands an effort and a velocity, which the gimbal's model does not bound
            stop = repr(joint.stop_rad)
            ElementTree.SubElement(element, "limit", lower=f"-{stop}", upper=stop, effort="0", velocity="0")
        return element
