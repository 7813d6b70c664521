"""The URDF and the tf tree, against scipy's rotations and urdfdom's parser."""

import functools
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import attctl
from attctl.assembly.simulation import load_simulation
from attctl.reports.geometry import BOOM_LENGTH, scene
from attctl.ros.nodes.craft_frames import CraftFrames

BOOM = "gravity_boom_offset"
TILTED = {"duration_s": 20, "record_period_s": 1, "initial.attitude_deg": [9, -14, 25], "requirements": []}


@functools.cache
def flown():
    result, simulation = attctl.run(BOOM, TILTED), load_simulation(BOOM, TILTED)
    frames, columns = CraftFrames(simulation, "/sat1"), {name: result[name] for name in simulation.column_names}
    for values in zip(*columns.values(), strict=True):
        frames.advance(row := dict(zip(columns, values, strict=True)))
    return simulation, columns, frames, {link.child: link for link in frames.transforms(row)}


def pose(frame):
    """In the inertial frame, which must be the root."""
    if frame == "inertial":
        return np.zeros(3), Rotation.identity()
    link = flown()[3][f"sat1/{frame}"]
    position_m, rotation = pose(link.parent.removeprefix("sat1/"))
    return position_m + rotation.apply(link.translation_m), rotation * Rotation.from_quat(link.rotation)


def last(pattern, parts="xyz"):
    return np.array([flown()[1][pattern.format(part)][-1] for part in parts])


def test_the_tree_gives_the_true_pose_and_the_orbit_frame():
    position_m, body = pose("spacecraft")
    assert_allclose(position_m, last("position_{}_m"))
    assert (body.inv() * Rotation.from_quat(last("q_{}", "xyzw"))).magnitude() < 1e-12
    up, normal = (v / np.linalg.norm(v) for v in (position_m, np.cross(position_m, last("velocity_{}_mps"))))
    assert_allclose(pose("orbit")[1].apply([[0, 1, 0], [0, 0, 1]]), [-normal, -up], atol=1e-12)
    assert_allclose(pose("orbit_view")[1].apply([[0, 1, 0], [0, 0, 1]]), [normal, up], atol=1e-12)


def test_the_boom_lies_where_the_markers_draw_it():
    simulation, columns, *_ = flown()
    straight = columns | {f"tip_deflection_{axis}_m": 0.0 * columns["time_s"] for axis in "xy"}
    tip = next(shape for shape in scene(simulation, straight) if shape.name == "boom").strips[-1, 0, -1]
    assert min(abs(last("gimbal_{}_deg", ["roll", "pitch"]))) > 3
    assert_allclose((pose("orbit_view")[1].inv() * pose("boom")[1]).apply([0, 0, -BOOM_LENGTH]), tip, atol=1e-12)


def test_a_wheel_turns_about_its_axis_by_its_speed():
    simulation, columns, frames, tree = flown()
    wheels = simulation.setup.model.hardware.wheels
    for n, axis in enumerate(wheels.axes, 1):
        speeds_radps = columns[f"wheel_{n}_momentum_Nms"] / wheels.rotor_inertia_kgm2[n - 1]
        turn = Rotation.from_rotvec(axis * np.sum(speeds_radps[1:] + speeds_radps[:-1]) / 2)
        assert (turn.inv() * Rotation.from_quat(tree[f"sat1/wheel_{n}"].rotation)).magnitude() < 1e-9
        assert frames.rates_radps[f"wheel_{n}"] == speeds_radps[-1]
    assert all(frames.angles_rad[f"wheel_{n}"] for n in (1, 2))


def test_the_description_has_the_trees_joints():
    *_, frames, tree = flown()
    joints = ElementTree.fromstring(frames.urdf()).findall("joint")
    assert [joint.get("name") for joint in joints] == list(frames.angles_rad)
    for joint in joints:
        link = tree[joint.find("child").get("link")]
        origin_m, axis = (np.array(joint.find(tag).get("xyz").split(), float) for tag in ("origin", "axis"))
        assert (link.parent, link.translation_m) == (joint.find("parent").get("link"), tuple(origin_m))
        turn = Rotation.from_rotvec(axis * frames.angles_rad[joint.get("name")])
        assert (turn.inv() * Rotation.from_quat(link.rotation)).magnitude() < 1e-12


@pytest.mark.skipif(not shutil.which("check_urdf"), reason="check_urdf is not installed (liburdfdom-tools)")
@pytest.mark.parametrize(("scenario", "leaf"), [(BOOM, "boom"), ("gyroless_yaw_skewed", "wheel_4")])
def test_urdfdom_reads_the_description(scenario, leaf):
    Path("craft.urdf").write_text(CraftFrames(load_simulation(scenario), "/sat1").urdf())
    result = subprocess.run(["check_urdf", "craft.urdf"], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
    assert "root Link: sat1/spacecraft" in result.stdout
    assert f"sat1/{leaf}" in result.stdout
