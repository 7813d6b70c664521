"""What a run's report says, and in what order."""

import re
from pathlib import Path

import numpy as np
import pytest

import attctl
from attctl.assembly.flight_side import flight_side
from attctl.assembly.simulation import load_simulation
from attctl.backends.ending import Ending
from attctl.reports.envelope import Spells
from attctl.reports.limits import Margin, margin_of
from attctl.reports.titles import title_of
from attctl.runs.recording import Recording
from support import figures_in
from support.samples import KINDS


def test_what_a_reviewer_needs_comes_before_the_contents(results):
    front = (results["run"].folder / "report.html").read_text().partition("<nav")[0]
    assert re.findall("<h2.*?>(.*?)</h2>", front) == ["Requirements and margins", "What was assumed", "Timeline"]
    assert front.index("<b>FAILED</b>") < front.index("<h2")
    assert f"{0.05 - results['run'].summary['requirements'][0]['value']:.3g} deg (" in front


@pytest.mark.parametrize(
    ("criterion", "limit", "value", "status", "expected"),
    [
        ("max_abs", 4.0, 1.0, "met", Margin(3.0, "deg", 0.75)),
        ("rms", 4.0, 5.0, "failed", Margin(-1.0, "deg", -0.25)),
        ("max_abs", 0.0, 0.0, "met", Margin(0.0, "deg", None)),
        ("mean", [-2.0, 6.0], -1.5, "met", Margin(0.5, "deg", None)),
        ("range", [-2.0, 6.0], 7.0, "failed", Margin(-1.0, "deg", None)),
        ("settles", {"within": 1.0, "by_s": 100.0}, 75.0, "met", Margin(25.0, "s", 0.25)),
        ("settles", {"within": 1.0, "by_s": 100.0}, None, "failed", None),
        ("max_abs", 4.0, 1.0, "not judged", None),
    ],
)
def test_a_margin_is_what_is_left_to_the_nearest_limit(criterion, limit, value, status, expected):
    result = {"signal": "yaw_deg", "criterion": criterion, "limit": limit, "value": value, "status": status}
    assert margin_of(result) == expected


def test_the_timeline_has_the_modes_the_fault_and_the_eclipse(results):
    run, timeline = results["run"], figures_in(results["run"].folder)["Timeline"]
    bars = {bar["name"]: (60 * bar["base"][0], 60 * (bar["base"][0] + bar["x"][0])) for bar in timeline["data"]}
    dark_s, changed_s = run["time_s"][run["in_eclipse"] == 1], run.summary["modes"][0]["to_s"]
    assert bars["eclipse"] == pytest.approx((dark_s[0], dark_s[-1]), abs=10.001)
    assert bars["star_tracker dead"] == pytest.approx((1800, 4800))
    assert (*bars["science"], *bars["coarse"]) == pytest.approx((0, changed_s, changed_s, 4800))


def test_the_flight_side_alone_shows_no_fault_that_it_never_had():
    simulation = flight_side(load_simulation("weather_mission").setup).simulation
    rows = np.zeros((2, len(simulation.column_names)))
    rows[1, 0] = 30_000
    with Recording(simulation, Path()) as recording:
        recording.add_rows(rows)
        recording.finish(Ending.complete(simulation.graph), "ros", {})
    for page in (Path("report.html").read_text(), attctl.load(".")._repr_html_()):
        assert "INCONCLUSIVE" in page and "star_tracker dead" not in page


@pytest.mark.parametrize("chunks", [1, 4, 9])
def test_spells_are_found_however_the_rows_come(chunks):
    flags, spells = np.array([1, 1, 0, 0, 1, 0, 0, 1, 1.0]), Spells()
    for rows in np.array_split(np.arange(9), chunks):
        spells.add(10.0 * rows, flags[rows])
    assert spells.spans_s == [(0, 20), (40, 50), (70, 80)]


def test_a_first_transient_is_cut_off_only_where_no_limit_holds_and_that_is_said(results):
    plot, run = figures_in(results["run"].folder)["Angle from the goal"], results["run"]
    assert run["attitude_error_deg"][run["time_s"] >= 900].max() < plot["layout"]["yaxis"]["range"][1] < 5
    assert f"{run['attitude_error_deg'].max():.3g} deg" in plot["caption"]
    judged = [{"signal": "roll_error_deg", "max_abs": 0.01}]
    attctl.run("gyroless_yaw", {"initial.attitude_deg": [3, 0, 0], "requirements": judged}, out="out")
    assert "range" not in figures_in("out")["Roll and pitch error"]["layout"]["yaxis"]


@pytest.mark.parametrize("kind", KINDS)
def test_no_plot_is_titled_by_a_column(results, kind):
    assert [title for title in figures_in(results[kind].folder) if "_" in title] == []


def test_a_column_in_plain_words():
    titles = [title_of(name) for name in ("wheel_momentum_x_Nms", "earth_health", "q_w")]
    assert titles == ["Wheel momentum, x axis", "Earth health", "Attitude quaternion w"]
