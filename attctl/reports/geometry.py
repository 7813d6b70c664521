"""The spacecraft as lines in space, for rviz and for the report's replay. Sizes are for the eye, not to scale.

The view frame has x along the track, y along the orbit normal and z to the zenith, so the Earth is below.
"""

import itertools
from collections.abc import Mapping
from typing import Any, NamedTuple, cast

import numpy as np

from attctl.assembly.simulation import Simulation
from attitude_control.framework.parts import numbered, xyz
from attitude_control.framework.topics import AXES
from attitude_control.maths.rotations import conjugate, from_euler, multiply, to_parent
from attitude_control.maths.vectors import Array, norm, scale, unit, vec
from attitude_control.sensors import star_tracker

VIEW_FRAME = "orbit_view"
ORBIT_TO_VIEW = (1.0, 0.0, 0.0, 0.0)
EARTH_CENTRE, EARTH_RADIUS = (0.0, 0.0, -9.0), 6.0
PANEL_EXAGGERATION = 3000.0
BOOM_LENGTH = 2.5

_AXIS_COLOURS = ("#d62728", "#2ca02c", "#1f77b4")
_ALONG = np.linspace(0.0, 1.0, 6)
_BENT = (3.0 * _ALONG**2 - _ALONG**3) / 2.0

Columns = Mapping[str, Array]


class Shape(NamedTuple):
    name: str
    colour: str
    strips: Array  # (rows, strips, points, 3); one row where it never moves


def _angles(columns: Columns, suffix: str) -> Any:
    return from_euler([np.radians(columns[f"{axis}{suffix}"])[:, None, None] for axis in AXES])


def body_in_view(columns: Columns) -> Any:
    return multiply(ORBIT_TO_VIEW, _angles(columns, "_deg"))


def _placed(q: Any, strips: Any) -> Array:
    points: Any = tuple(np.moveaxis(np.asarray(strips, dtype=float), -1, 0))
    return np.stack([np.asarray(part) for part in to_parent(q, points)], axis=-1)


def _rays(directions: Any) -> Array:
    return np.stack([0.0 * np.asarray(directions), directions], axis=-2)


def half_sides(inertia_kgm2: Any) -> Array:
    """Of the uniform box that has these moments."""
    moments = np.diag(inertia_kgm2)
    return 0.5 * np.maximum(
        0.15, np.sqrt(np.abs(moments.sum() - 2.0 * moments) / (moments.sum() - 2.0 * moments.min()))
    )


def _box(inertia_kgm2: Any) -> Array:
    corners = half_sides(inertia_kgm2) * np.array(list(itertools.product((-1.0, 1.0), repeat=3)))
    return np.array([(a, b) for a, b in itertools.combinations(corners, 2) if np.count_nonzero(a - b) == 1])


def _earth() -> Array:
    """The cap that faces the spacecraft."""
    turn, from_top = np.meshgrid(np.linspace(0.0, 2.0 * np.pi, 25), [0.08, 0.2, 0.32, 0.44])
    ring = np.stack([np.sin(from_top) * np.cos(turn), np.sin(from_top) * np.sin(turn), np.cos(from_top)], axis=-1)
    return (EARTH_CENTRE + EARTH_RADIUS * ring)[None]


def _panels(simulation: Simulation, columns: Columns) -> Array:
    """Two wings along y. They bend as the modes turn the hub: out of plane for x, twisting for y, in plane for z."""
    spacecraft = simulation.scenario.spacecraft
    amplitudes = np.column_stack([columns[f"mode_{n + 1}_sqrtkgm"] for n in range(len(spacecraft.modes))])
    turns = (
        amplitudes @ np.array([mode.coupling_sqrtkgm for mode in spacecraft.modes]) / np.diag(spacecraft.inertia_kgm2)
    )
    x, y, z = np.tanh(PANEL_EXAGGERATION * turns).T[:, :, None]
    edges = [
        np.stack(
            [edge - side * z * _BENT, side * (0.5 + 1.7 * _ALONG) + 0.0 * x, (side * x - edge * y) * _BENT], axis=-1
        )
        for side in (1.0, -1.0)
        for edge in (0.3, -0.3)
    ]
    return np.stack([np.concatenate([a, b[:, ::-1], a[:, :1]], axis=1) for a, b in (edges[:2], edges[2:])], axis=1)


def _boom(length_m: float, columns: Columns, body: Any) -> Array:
    roll, pitch = (np.radians(columns[f"gimbal_{axis}_deg"])[:, None, None] for axis in AXES[:2])
    x, y = (columns[f"tip_deflection_{axis}_m"][:, None] / length_m * _BENT for axis in "xy")
    line = BOOM_LENGTH * np.stack([x, y, 0.0 * x - _ALONG], axis=-1)[:, None]
    return _placed(multiply(body, from_euler([roll, pitch, 0.0 * roll])), line)


def scene(simulation: Simulation, columns: Columns) -> list[Shape]:
    """The shapes at each row of some telemetry."""
    spacecraft, wheels = simulation.scenario.spacecraft, simulation.setup.model.hardware.wheels
    body = body_in_view(columns)
    shapes = [
        Shape("Earth", "#7aa6c2", _earth()),
        Shape(
            "commanded",
            "#aaaaaa",
            _placed(multiply(body, conjugate(_angles(columns, "_error_deg"))), _rays(1.9 * np.eye(3))),
        ),
        Shape("body", "#777777", _placed(body, _box(spacecraft.inertia_kgm2))),
        *(
            Shape(f"{axis} axis", _AXIS_COLOURS[i], _placed(body, _rays(1.5 * np.eye(3)[i : i + 1])))
            for i, axis in enumerate("xyz")
        ),
    ]
    if "sun_x" in columns:
        sun = np.column_stack([columns[name] for name in xyz("sun_{}")])[:, None]
        shapes.append(Shape("Sun", "#f0c000", _placed(body, _rays(2.6 * sun))))
    sensors = simulation.setup.outfit.sensors.values()
    if boresights := [scale(2.2, unit(vec(keys.boresight))) for keys in sensors if isinstance(keys, star_tracker.Keys)]:
        shapes.append(Shape("star tracker", "#00a0a0", _placed(body, _rays(boresights))))
    if "q_estimate_w" in columns:
        true, estimate = (tuple(columns[f"q{kind}_{p}"][:, None, None] for p in "xyzw") for kind in ("", "_estimate"))
        estimated = multiply(body, multiply(conjugate(cast(Any, true)), cast(Any, estimate)))
        shapes.append(Shape("estimated", "#e69f00", _placed(estimated, _rays(1.7 * np.eye(3)))))
    elif "yaw_estimate_deg" in columns:
        yaw_deg = np.where(np.isnan(columns["yaw_estimate_deg"]), columns["yaw_deg"], columns["yaw_estimate_deg"])
        estimated = body_in_view({**columns, "yaw_deg": yaw_deg})
        shapes.append(Shape("estimated", "#e69f00", _placed(estimated, _rays(1.7 * np.eye(3)[:2]))))
    if wheels:
        momenta = np.column_stack([columns[name] for name in numbered("wheel_{}_momentum_Nms", len(wheels.axes))])
        usual_Nms = np.maximum(norm(simulation.setup.model.first_momentum_Nms), 20.0 * wheels.rotor_inertia_kgm2)
        lengths = np.tanh(momenta / usual_Nms)[:, :, None]
        shapes.append(Shape("wheel momenta", "#cc79a7", _placed(body, 0.08 + _rays(lengths * wheels.axes))))
    if spacecraft.modes:
        shapes.append(Shape("panels, bending exaggerated", "#5e3c99", _placed(body, _panels(simulation, columns))))
    if spacecraft.boom:
        shapes.append(Shape("boom", "#5e3c99", _boom(spacecraft.boom.length_m, columns, body)))
    return shapes
