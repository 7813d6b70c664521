"""What the linear loop of one law says, in words: its poles, margins and Floquet multipliers."""

import math
from typing import Any

import numpy as np

from attctl.analysis import periodic
from attctl.analysis.findings import Findings
from attctl.analysis.linear import NEUTRAL_GROWTH_PER_ORBIT, LinearLoop, NoLinearModel, linearise
from attctl.analysis.margins import Margins, margins_of
from attctl.analysis.scenarios import steady_layers
from attctl.assembly.simulation import Simulation, scenario_data, setup_from, simulation_from
from attctl.errors import InputError
from attctl.scenario.layers import Layers

LEAST_PHASE_MARGIN_DEG, LEAST_GAIN_MARGIN_DB = 30.0, 6.0
LEAST_FREQUENCY_TOLERANCE = 0.1
SLOW_ORBIT_RATES = 30.0  # a slower motion feels the orbit
LEAST_ECCENTRICITY = 0.02
_FREQUENCY_ERRORS = (0.02, 0.04, 0.06, 0.08, 0.10, 0.12, 0.14, 0.16, 0.18, 0.20, 0.25, 0.30, 0.35, 0.40)


def _frequency_tolerance(layers: Layers, simulation: Simulation, loop: LinearLoop) -> list[float]:
    """How far all the true modal frequencies may be low, and high, with the onboard parameters unchanged."""
    data = scenario_data(simulation.scenario)
    modes, w0 = data["spacecraft"]["modes"], simulation.setup.orbit.rate_radps
    steady = steady_layers(layers, {"control.model.modes": data["control"]["model"].get("modes", modes)})

    def is_stable(error: float) -> bool:
        shifted = [mode | {"frequency_hz": (1.0 + error) * mode["frequency_hz"]} for mode in modes]
        steady.set("spacecraft.modes", shifted, "analysis")
        try:
            return linearise(simulation_from(steady), loop.slots).is_stable(w0)
        except NoLinearModel:
            return False

    tolerance = []
    for sign in (-1.0, 1.0):
        reached = 0.0
        for error in _FREQUENCY_ERRORS:
            if not is_stable(sign * error):
                break
            reached = sign * error
        tolerance.append(reached)
    return tolerance


def _slow_remedy(simulation: Simulation) -> str:
    return simulation.setup.control.modes[0].worded(simulation.software.programs[0].notes.slow_remedy)


def _instability(simulation: Simulation, loop: LinearLoop) -> str:
    pole = loop.poles[np.argmax(loop.poles.real)]
    frequency, w0 = abs(pole.imag), simulation.setup.orbit.rate_radps
    modes = [math.tau * mode.frequency_hz for mode in simulation.scenario.spacecraft.modes]
    if modes and frequency > 0.7 * min(modes):
        remedy = "A structural mode is driven: check the assumed resonances, sample faster, or lower the gain."
    elif abs(pole) < SLOW_ORBIT_RATES * w0:
        remedy = _slow_remedy(simulation)
    else:
        remedy = "Lower the loop's gain or bandwidth, or sample faster, and check control.model against the spacecraft."
    doubling_s = math.log(2) / pole.real
    return f"The loop is unstable: a motion at {frequency:.3g} rad/s doubles every {doubling_s:.3g} s. {remedy}"


def _margin_concerns(margins: list[Margins]) -> list[str]:
    concerns = []
    for margin in margins:
        loop, phase = f"The {margin.name} loop", margin.phase_margin_deg
        if phase is not None and margin.crossover_radps and abs(phase) < LEAST_PHASE_MARGIN_DEG:
            delay_s = math.radians(abs(phase)) / margin.crossover_radps
            concerns.append(f"{loop} has {abs(phase):.0f} deg of phase margin: keep delays well under {delay_s:.3g} s.")
        for gain_db, sign, way in ((margin.gain_margin_up_db, 1, "more"), (margin.gain_margin_down_db, -1, "less")):
            if gain_db is not None and gain_db < LEAST_GAIN_MARGIN_DB:
                fraction = abs(10.0 ** (sign * gain_db / 20.0) - 1.0)
                concerns.append(
                    f"{loop} goes unstable with {fraction:.0%} {way} gain: know its torque and inertia to within that."
                )
    return concerns


def _felt_eccentricity(simulation: Simulation, loop: LinearLoop) -> float:
    """The orbit's eccentricity; or zero if it is slight, or every damped motion is too fast to be affected."""
    conic, poles = simulation.setup.orbit.conic, loop.poles
    damped = poles[poles.real < -loop.neutral_rate_per_s(conic.mean_rate_radps)]
    is_slow = (np.abs(damped) < SLOW_ORBIT_RATES * conic.perigee_rate_radps).any()
    feels = is_slow and not (simulation.setup.needs[0].holds_inertial or loop.slowest_radps)
    return conic.eccentricity if feels and conic.eccentricity >= LEAST_ECCENTRICITY else 0.0


def _floquet(layers: Layers, simulation: Simulation, eccentricity: float) -> Findings:
    def skipped(reason: str) -> Findings:
        doubt = f"The loop varies round the orbit, and the Floquet test of that was left out: {reason}."
        return Findings(doubts=[doubt], left_out=["the Floquet test"])

    if (affordable := periodic.affordable_layers(layers)) is None:
        return skipped(f"an orbit has more than {periodic.MAX_STEPS:,} steps, and the loop cannot take a longer step_s")
    try:
        values = periodic.floquet_multipliers(affordable, eccentricity)
    except NoLinearModel:
        return skipped("a sensor has no reading on the way, or the motion runs away")
    found = Findings()
    if affordable is not layers:
        found.remarks.append(f"The Floquet test took a step of {setup_from(affordable).scenario.step_s:g} s.")
    if values is not None:
        found.results["floquet_multipliers"] = [[value.real, value.imag] for value in values.tolist()]
    largest = math.inf if values is None else np.abs(values).max(initial=0.0)
    if largest > 1.0 + NEUTRAL_GROWTH_PER_ORBIT:
        size = "it diverges" if values is None else f"errors grow {largest:.3g} times in each orbit"
        where = f"Round its orbit of eccentricity {eccentricity:.2g}" if eccentricity else "Along its moving reference"
        moves = simulation.software.programs[0].notes.periodic
        remedy = _slow_remedy(simulation) if moves else "On a circular orbit of the same period it is stable."
        found.faults.append(f"{where} the loop is unstable: {size}. {remedy}")
    return found


def _pole_remarks(loop: LinearLoop, w0: float) -> list[str]:
    rates, neutral, remarks = loop.poles.real, loop.neutral_rate_per_s(w0), []
    if len(damped := rates[rates < -neutral]):
        remarks.append(f"Its slowest damped motion has a time constant of {-1.0 / damped.max():.3g} s.")
    if (undamped := int(np.sum(np.abs(rates) <= neutral))) and not loop.slowest_radps:
        remarks.append(
            f"{undamped} of its poles are undamped, as stored momentum is until an external torque removes it."
        )
    return remarks


def _on_command(layers: Layers) -> Simulation:
    try:
        return simulation_from(steady_layers(layers))
    except InputError:  # the spacecraft may be unable to stand there, as when that puts a gimbal past its stop
        raise NoLinearModel from None


def without_poles(simulation: Simulation) -> Findings:
    results: dict[str, Any] = {"period_s": simulation.scenario.step_s, "poles_per_s": [], "margins": []}
    return Findings(results=results | {"floquet_multipliers": None, "mode_frequency_tolerance": None})


def stability(layers: Layers, simulation: Simulation) -> tuple[Findings, list[Margins]]:
    """Of a scenario with one mode."""
    w0 = simulation.setup.orbit.rate_radps
    found = without_poles(simulation)
    try:
        loop = linearise(_on_command(layers))
    except NoLinearModel:
        found.doubts.append(
            "The loop has no linear model on its command: a sensor has no reading there, or it cannot be held."
        )
        found.left_out.append("poles and margins")
        return found, []
    margins = [
        margins_of(loop, index, max(0.1 * w0, 1e-5 / loop.sample_s(index)), w0) for index in range(len(loop.names))
    ]
    found.results |= {
        "period_s": loop.period_s,
        "poles_per_s": [[pole.real, pole.imag] for pole in loop.poles[np.argsort(-loop.poles.real)].tolist()],
        "margins": [margin.figures() for margin in margins],
    }
    if not loop.is_stable(w0):
        found.faults.append(_instability(simulation, loop))
        return found, margins
    found.concerns += _margin_concerns(margins)
    eccentricity = _felt_eccentricity(simulation, loop)
    if eccentricity or simulation.software.programs[0].notes.periodic:
        found += _floquet(layers, simulation, eccentricity)
    if found.faults:
        return found, margins
    found.remarks += _pole_remarks(loop, w0)
    if simulation.scenario.spacecraft.modes:
        low, high = found.results["mode_frequency_tolerance"] = _frequency_tolerance(layers, simulation, loop)
        if min(-low, high) < LEAST_FREQUENCY_TOLERANCE:
            found.concerns.append(
                f"The modes may be only {-low:.0%} lower or {high:.0%} higher than assumed. "
                "Measure them that well, or design for a lower resonance."
            )
    return found, margins
