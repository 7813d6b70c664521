"""Analysis of the modes that steer by the MEKF, and of detumbling."""

import math

import numpy as np

from attctl.analysis.findings import Findings
from attctl.analysis.margins import Margins
from attctl.analysis.scenarios import FILTER_SETTLING_S, changed_layers
from attctl.analysis.stability import stability, without_poles
from attctl.analysis.trial import Trial
from attctl.assembly.simulation import Simulation, simulation_from
from attctl.scenario.layers import Layers
from attitude_control.framework.parts import xyz
from attitude_control.framework.signals import MODE
from attitude_control.onboard import Rods

DETUMBLED_DEGPS = 0.5


def filtered_stability(layers: Layers, simulation: Simulation) -> tuple[Findings, list[Margins]]:
    """Of a scenario with one mode. A law that can also steer by a plain sensor is linearised on an ideal one."""
    mode, estimator = simulation.setup.control.modes[0], simulation.software.filter
    found, margins = without_poles(simulation), list[Margins]()
    if hasattr(mode.settings, "attitude_from"):
        direct = changed_layers(layers, {f"{mode.key}.attitude_from": "sensor", "control.filter": None})
        found, margins = stability(direct, simulation_from(direct))
        found.left_out.append("poles and margins through the attitude filter")
    elif simulation.software.programs[0].demands.thruster_loops and simulation.setup.model.thrusters.jets:
        found.left_out.append("poles and margins on jets")
    elif estimator and not estimator.blindness:
        found, margins = stability(layers, simulation)
        found.left_out.append(f"the change of the filter's gains from those at {FILTER_SETTLING_S:g} s")
    needs_only_the_sun = (
        estimator and simulation.setup.needs[0].sun_axis and any(s.unit.kind == "sun" for s in estimator.sources)
    )
    if estimator and estimator.blindness and not needs_only_the_sun:
        found.faults.append(f"The attitude is not observable: {estimator.blindness}.")
    return found, margins


def _rows_in(trial: Trial, chosen: list[bool]) -> np.ndarray:
    modes = trial.columns.get(MODE.name, np.zeros_like(trial.times_s)).astype(int)
    return np.array(chosen)[modes] & trial.before_loss


def knowledge(trial: Trial) -> Findings:
    """The MEKF's attitude error while a mode steered by it, and whether its covariance was consistent with that."""
    rows = _rows_in(trial, [needs.filtered for needs in trial.simulation.setup.needs])
    rows &= np.cumsum(rows) > rows.sum() / 3.0
    if not rows.any():
        return Findings()
    errors, sigmas = (
        np.array([trial.columns[name][rows] for name in xyz(pattern)])
        for pattern in ("knowledge_error_{}_deg", "attitude_sigma_{}_deg")
    )
    rms_deg, inside = float(np.sqrt(np.mean(np.sum(errors**2, axis=0)))), float(np.mean(np.abs(errors) < 3.0 * sigmas))
    found = Findings(results={"knowledge": {"rms_deg": rms_deg, "inside_3_sigma": inside}})
    (found.remarks if inside > 0.9 else found.concerns).append(
        f"The filter knows the attitude to {rms_deg:.2g} deg rms, with {inside:.0%} of its errors inside three sigma."
    )
    return found


def detumbling(trial: Trial) -> Findings:
    """Of a run that starts with B-dot."""
    setup, rates_degps = trial.simulation.setup, trial.columns["rate_degps"]
    braking = [mode.settings.law == "b_dot" for mode in setup.control.modes]
    if not braking[setup.control.start] or rates_degps[0] <= DETUMBLED_DEGPS:
        return Findings()
    rows = _rows_in(trial, braking)
    momentum = np.array(setup.true_model.inertia_kgm2) @ [trial.columns[name][0] for name in xyz("rate_{}_radps")]
    field_T = np.linalg.norm([trial.columns[name] for name in xyz("magnetic_field_{}_T")], axis=0).max()
    rods: Rods = setup.model.hardware.actuators["torquers"]
    most_Am2 = math.sqrt(rods.max_dipole_Am2 @ np.abs(rods.axes @ rods.axes.T) @ rods.max_dipole_Am2)
    bound_s = np.linalg.norm(momentum) / (most_Am2 * field_T)
    bound = f"No law could stop it within {bound_s:.0f} s with these magnetorquers."
    last_degps, last_s = rates_degps[rows][-1], trial.times_s[rows][-1]
    if last_degps <= DETUMBLED_DEGPS:
        done_s = trial.times_s[rows & (rates_degps > DETUMBLED_DEGPS)][-1]
        return Findings(remarks=[f"The tumble falls under {DETUMBLED_DEGPS:g} deg/s at {done_s:.0f} s. {bound}"])
    text = f"The tumble of {rates_degps[0]:.3g} deg/s is still {last_degps:.3g} at {last_s:.0f} s. {bound}"
    if not rows.all():  # another mode took over, and the run shows how that went
        return Findings(remarks=[text])
    return Findings(faults=[text]) if last_degps > 0.5 * rates_degps[0] else Findings(concerns=[text])
