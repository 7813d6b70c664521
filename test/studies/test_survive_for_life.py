"""attctl survive: at the worst moment, for life, and with a battery."""

import json
import math
import shutil
from pathlib import Path

import numpy as np
import pytest

import attctl
from attctl.assembly.simulation import overridden_layers
from attctl.studies.survival.cases import Case
from attctl.studies.survival.gauges import Gauge
from attctl.studies.survival.plan import Options, SurvivalPlan
from attctl.studies.survival.worker import fly_batch
from support import ROOT, cli, csv_in

FDIR_CASES, CASES = ROOT / "test/fdir/cases", Path(__file__).with_name("cases")
SLOW_LOSS = FDIR_CASES / "slow_loss.yaml"


def fate(scenario, *lost, how="dead", overrides=None, **options):
    """Of one case, which is far quicker than a study."""
    plan = SurvivalPlan(overridden_layers(scenario, overrides), Options(depth=1, **options))
    ((outcome,),) = map(fly_batch, plan.batches(plan.fleet, [Case(lost, how if lost else "")]))
    return outcome


def test_dead_magnetorquers_fill_the_wheels_in_about_the_time_that_a_long_run_takes():
    found = fate("weather_mission", "torquers")
    assert (found.outcome, found.basis, found.cause) == ("lost", "projected", "hardware")
    assert 0.5 < found.lasts_s / (390_660 - 12_000) < 2.0 and found.flown_s < 0.3 * found.lasts_s


def test_an_attitude_that_is_not_observable_does_not_pass():
    found = fate(CASES / "unobservable.yaml", "star_tracker", at_s=16_000)
    assert found.outcome in ("degraded", "lost") and found.lasts_s > 1000


def test_what_is_still_growing_at_the_scenarios_end_is_flown_until_it_breaks():
    drifting = fate(SLOW_LOSS, "star_tracker", how="drifting", at_s=4000)
    assert drifting.verdict == "failed" and drifting.at_s + drifting.lasts_s == pytest.approx(14_460, rel=0.05)
    assert fate(SLOW_LOSS, "star_tracker", how="drifting", at_s=4000, life_s=0).verdict == "passed"
    late = fate(SLOW_LOSS, "wheel_1", at_s=11_000)
    assert late.verdict == "failed" and 12_000 < late.at_s + late.lasts_s < 2 * 14_010


def test_the_worst_moment_speaks():
    scenario, limit = (
        FDIR_CASES / "wheel_dies_unseen.yaml",
        [{"signal": "attitude_error_deg", "from_s": 600, "max_abs": 20}],
    )
    overrides = {"requirements": limit, "duration_s": 3600}
    alone = [fate(scenario, "wheel_2", overrides=overrides, at_s=at_s, life_s=0) for at_s in (2000, 2700, 3300)]
    worst = fate(scenario, "wheel_2", overrides=overrides, at_s=[2000, 2700, 3300], life_s=0)
    assert worst.moments == 3 and worst.at_s == max(alone, key=lambda each: each.attitude_error_deg).at_s


def test_each_mode_and_eclipse_has_a_moment_and_a_slew_is_found_to_be_the_worst():
    overrides = {
        "duration_s": 4000,
        "epoch": "2026-03-20T00:00:00Z",
        "actuators.wheels.axes": [[1, 1, 1], [-1, 1, 1], [-1, 1, -1], [1, 1, -1]],
        "control": {
            "modes": {
                name: {"law": "quaternion_feedback", "command_deg": [0, 0, yaw]} for name, yaw in (("a", 0), ("b", 90))
            }
        },
        "events": [{"at_s": 3000, "do": "mode", "to": "b"}],
        "requirements": [{"signal": "pointing_error_deg", "from_s": 600, "max_abs": 0.5}],
    }
    assert fate(SLOW_LOSS, "wheel_1", overrides=overrides, at_s=3500, life_s=0).outcome == "unaffected"
    found = fate(SLOW_LOSS, "wheel_1", overrides=overrides, life_s=0)
    assert (found.outcome, found.lasts_s, found.cause) == ("recovered", None, "isolated too late")
    assert found.moments >= 4 and 3000 <= found.at_s < 3100


@pytest.mark.parametrize(("battery_Wh", "basis"), [(20, "flown"), (2000, "projected")])
def test_a_safe_mode_that_misses_the_sun_is_lost_when_the_battery_is_flat(battery_Wh, basis):
    def healthy(normal):
        power = {"battery_Wh": battery_Wh, "load_W": 8, "panels": [{"normal": normal, "peak_W": 30}]}
        overrides = {"spacecraft.power": power, "control.target": "sun", "initial.error_deg": [0, 0, 0]}
        return fate(SLOW_LOSS, overrides=overrides | {"environment.gravity_gradient": False})

    found = healthy([0, 0, 1])
    assert (found.outcome, found.basis) == ("lost", basis)
    assert found.lasts_s == pytest.approx(3600 * battery_Wh / 8, rel=0.01)
    assert healthy([0, 0, -1]).outcome == "unaffected"


def test_the_charge_is_projected_as_the_suns_angle_changes():
    """The orbit's plane drifts through the Sun, and a panel on its normal goes dark."""
    power = {"battery_Wh": 50, "load_W": 10, "panels": [{"normal": [0, 1, 0], "peak_W": 40}]}
    orbit = {"altitude_km": 500, "inclination_deg": 50, "raan_deg": 290, "propagator": "j2"}
    overrides = {"spacecraft.power": power, "orbit": orbit, "epoch": "2026-03-20T00:00:00Z", "step_s": 2}
    found, flown = (fate(SLOW_LOSS, overrides=overrides, fly_life=whole) for whole in (False, True))
    assert (found.outcome, found.basis, flown.outcome, flown.basis) == ("lost", "projected", "lost", "flown")
    assert flown.lasts_s > 2 * 86_400 and found.lasts_s == pytest.approx(flown.lasts_s, rel=0.1)


def test_a_secular_torque_with_no_unloading_passes_only_if_it_is_flown():
    flown = fate(SLOW_LOSS, overrides={"environment.body_torque_Nm": [0, 2e-7, 0], "step_s": 2}, life_s=500_000)
    assert (flown.outcome, flown.basis) == ("unaffected", "flown")
    longer = fate(SLOW_LOSS, overrides={"environment.body_torque_Nm": [0, 2e-9, 0], "step_s": 2}, life_s=2e7)
    assert longer.outcome == "unknown" and "unloads" in longer.reason


def test_a_forked_run_replays_alone_to_the_same_numbers():
    keys = {
        "duration_s": 3000,
        "record_period_s": 0.5,
        "requirements": [{"signal": "pointing_error_deg", "from_s": 900, "max_abs": 1}],
    }
    study = attctl.survive("weather_mission", keys, how="noisy", depth=1, at_s=[1000, 2000], life_s=3000, out="out")
    row = next(row for row in study.cases if row.lost == "rate_gyro")
    assert cli("run", "out", "--run", row.run, "--out", "again", "--no-report").code == 0
    again = csv_in("again")
    assert again["time_s"][-1] == row.at_s + 3000
    assert float(f"{again['attitude_error_deg'][again['time_s'] >= row.at_s].max():.6g}") == row.attitude_error_deg


def test_a_stored_study_resumes_as_it_was_begun():
    shutil.copytree(ROOT / "test/stored/format_2/survive", "old")
    lines = Path("old/runs.csv").read_text().splitlines(keepends=True)
    record = json.loads(Path("old/survive.json").read_text())
    del record["digests"]
    Path("old/survive.json").write_text(json.dumps(record))
    Path("old/runs.csv").write_text("".join(lines[:-2]))
    study = attctl.survive("old", resume=True)
    now = Path("old/runs.csv").read_text().splitlines(keepends=True)
    assert now[:-2] == lines[:-2] and [line.count(",") for line in now] == [line.count(",") for line in lines]
    assert {(row.at_s, row.outcome) for row in study.cases[1:]} == {(950.0, "unaffected")}


def test_a_gauge_tells_a_trend_from_noise_and_from_a_daily_cycle():
    orbits, noise = np.arange(45.0), np.random.default_rng(1).normal(0, 0.01, 45)
    daily = 0.3 + 0.1 * np.sin(math.tau * orbits / 15)
    assert Gauge("", 0.1 + 0.01 * orbits + noise, 1.0).orbits_to_limit() == pytest.approx(46, rel=0.1)
    assert Gauge("", 0.1 + noise, 1.0).orbits_to_limit() == math.inf
    assert Gauge("", daily, 1.0).orbits_to_limit_by_cycles(15) > 1e6
    assert Gauge("", daily + 0.001 * orbits, 1.0).orbits_to_limit_by_cycles(15) == pytest.approx(567, rel=0.05)


def test_passes_on_a_drawn_spacecraft_hold_in_longer_runs(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    import survival_truth

    checks = survival_truth.checks_of(20, life_s=100_000)
    assert len(checks) > 5 and all(each.held == (each.verdict == "passed") for each in checks)


def test_a_kind_first_day_does_not_pass_a_case_that_breaks_on_the_third():
    found = fate(CASES / "kind_first_day.yaml", "tachometer_1", at_s=14_307)
    assert found.outcome == "degraded"  # 0.2° at first, then 0.36°, against 0.3°


def test_an_upset_at_a_late_isolation_is_tried_at_many_moments():
    scenario = CASES / "upset_at_isolation.yaml"
    assert fate(scenario, "torquer_2", at_s=6000, life_s=40_000).outcome == "unaffected"
    found = fate(scenario, "torquer_2", life_s=40_000)
    assert (found.outcome, found.cause) == ("recovered", "isolated too late") and found.detected_after_s > 400


def test_a_noisy_signal_is_near_its_limit_wherever_a_life_would_often_pass_that():
    lives = 1.0 + 0.08 * np.random.default_rng(2).gumbel(size=(1000, 430))
    cleared = [(life, 1.0 + 0.001 * n) for n, life in enumerate(lives, 200)]
    cleared = [(life, top) for life, top in cleared if not Gauge("", life[:43], top, 0.0).is_near_its_limit(387, True)]
    assert len(cleared) > 100 and sum(life.max() > top for life, top in cleared) <= 0.02 * len(cleared)


def test_a_star_tracker_that_the_season_will_blind_does_not_pass():
    """The orbit's plane drifts, and after some days the Sun crosses the boresight once in each orbit."""
    orbit = {"altitude_km": 500, "inclination_deg": 50, "raan_deg": 0, "propagator": "j2"}
    tracker = {"noise_arcsec": 5, "boresight": [0, 0.7, -0.7], "sun_exclusion_deg": 30}
    overrides = {
        "orbit": orbit,
        "epoch": "2026-03-20T00:00:00Z",
        "step_s": 2,
        "sensors": {"star_tracker": tracker, "rate_gyro": {"random_walk_degpsqrth": 0.3}},
        "environment.gravity_gradient": False,
        "requirements": [{"signal": "attitude_error_deg", "from_s": 1500, "max_abs": 0.05}],
    }
    found = fate(SLOW_LOSS, overrides=overrides)
    assert found.outcome == "degraded" and found.lasts_s > 3 * 86_400


def test_an_error_that_beats_over_ten_days_does_not_pass_on_its_first_six():
    assert fate(CASES / "slow_beat.yaml").outcome == "degraded"  # 4.3° at first, and 8.1° after three weeks
    first_days = np.array([1.95, 2.8, 3.1, 4.24, 4.29, 4.33, 3.84, 3.8, 2.78, 3.05, 2.99, 2.97])
    assert Gauge("", first_days, 6.8, 0.0).is_near_its_limit(50, True)


def test_a_wheel_with_no_tachometer_is_flown_until_it_reverses():
    found = fate(CASES / "late_reversal.yaml", "tachometer_1", at_s=7485)
    assert found.verdict == "failed" and found.attitude_error_deg > 0.15  # 0.02° for its first five orbits
