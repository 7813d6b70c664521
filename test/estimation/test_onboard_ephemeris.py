"""The Sun, the field and the orbit that the flight software works out, against ERFA, ppigrf and scipy."""

import datetime

import erfa
import numpy as np
import ppigrf
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

import attctl
from attctl.assembly.simulation import load_simulation
from attctl.backends.compiled import Stepper
from support import peak, vectors

QUIET = {"events": [], "requirements": []}
MOMENTS = ["2021-03-04T05:06:07Z", "2026-06-01T12:00:00Z", "2029-11-20T23:00:00Z"]


def onboard(epoch, signal):
    """Times, true positions, and a signal of the filter's node, round an orbit."""
    keys = {"epoch": epoch, "sensors.sun": {}, "sensors.gnss": None, "duration_s": 6000}
    graph = load_simulation("redundant_mission", QUIET | keys).graph
    stepper, rows = Stepper(graph, graph.last_tick), []
    for tick in range(137, graph.last_tick, 1999):
        while stepper.tick < tick:
            stepper.advance(tick)
        rows.append([stepper.machine.memory[graph.slices[name]].copy() for name in ("time_s", "position_m", signal)])
    return map(np.array, zip(*rows, strict=True))


def julian(epoch, times_s):
    return 2440587.5, (datetime.datetime.fromisoformat(epoch).timestamp() + times_s.ravel()) / 86400


@pytest.mark.parametrize("epoch", MOMENTS)
def test_the_sun(epoch):
    times_s, _, sky = onboard(epoch, "attitude_filter~sky")
    date = julian(epoch, times_s + 69.184)
    sun, earth = erfa.epv00(*date)
    distance = np.linalg.norm(sun["p"], axis=1)
    speed = earth["v"] / erfa.DC
    seen = erfa.ab(-sun["p"] / distance[:, None], speed, distance, np.sqrt(1 - np.sum(speed**2, axis=1)))
    of_date = erfa.rxp(erfa.rz(erfa.ee06a(*date), erfa.pnm06a(*date)), seen)
    assert np.degrees(np.linalg.norm(np.cross(sky[:, :3], of_date), axis=1)).max() < 0.01


@pytest.mark.parametrize("epoch", MOMENTS)
def test_the_field(epoch):
    times_s, positions_m, field_T = onboard(epoch, "attitude_filter~model_field_T")
    to_earth = Rotation.from_rotvec(-erfa.gmst82(*julian(epoch, times_s))[:, None] * [0, 0, 1])
    radius_m = np.linalg.norm(positions_m, axis=1)
    up = to_earth.apply(positions_m) / radius_m[:, None]
    east = np.cross([0, 0, 1], up) / np.hypot(up[:, 0], up[:, 1])[:, None]
    angles_deg = np.degrees([np.arccos(up[:, 2]), np.arctan2(up[:, 1], up[:, 0])])
    parts_nT = ppigrf.igrf_gc(radius_m / 1e3, *angles_deg, datetime.datetime.fromisoformat(epoch[:-1]))
    library_nT = sum(part.T * axis for part, axis in zip(parts_nT, (up, np.cross(east, up), east), strict=True))
    assert np.linalg.norm(1e9 * to_earth.apply(field_T) - library_nT, axis=1).max() < 10


def test_once_the_fixes_stop_it_follows_the_j2_orbit_from_the_last():
    keys = {"events": [{"at_s": 600, "do": "fail", "unit": "gnss"}], "orbit.propagator": "j2", "record_period_s": 1}
    run = attctl.run("redundant_mission", QUIET | keys | {"duration_s": 12000})
    fix = [*vectors(run, "gnss_{}_m")[599], *vectors(run, "gnss_{}_mps")[599]]

    def slope(_, state):
        radius = np.linalg.norm(state[:3])
        bulge = 1.5 * 1.08262668e-3 * (6378137 / radius) ** 2 * (np.array([1, 1, 3]) - 5 * (state[2] / radius) ** 2)
        return [*state[3:], *(-3.986004418e14 / radius**3 * state[:3] * (1 + bulge))]

    exact = solve_ivp(slope, (599, 12000), fix, "DOP853", run["time_s"][700:], rtol=1e-12, atol=1e-6).y[:3].T
    assert np.linalg.norm(vectors(run, "position_estimate_{}_m")[700:] - exact, axis=1).max() < 1
    assert run["gnss_health"][-1] == 3


def test_a_wrong_onboard_orbit_costs_pointing_unless_there_are_fixes():
    late = {"altitude_km": 600, "inclination_deg": 97.8, "raan_deg": 47, "true_anomaly_deg": 0.5}
    keys = QUIET | {"duration_s": 1500, "control.model.orbit": late}
    blind = attctl.run("redundant_mission", keys | {"sensors.gnss": None})
    assert peak(blind, "attitude_error_deg", 900) == pytest.approx(0.5, abs=0.03)
    assert peak(attctl.run("redundant_mission", keys), "attitude_error_deg", 900) < 0.05
