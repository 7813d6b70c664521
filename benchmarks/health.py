"""False alarms: the three missions with no fault, on their dispersions. It takes about 15 minutes on two cores."""

import functools
import multiprocessing
import os

from measure import Row

from attctl.assembly.simulation import overridden_layers, simulation_from
from attctl.backends.compiled import Stepper
from attctl.runs.recording import Recording
from attctl.studies.campaigns.plan import Plan, layers_of_draw
from attctl.studies.survival.cases import without_faults

MISSIONS = ("geo_mission", "cubesat_mission", "weather_mission")
RUNS = int(os.environ.get("RUNS", "1000"))


def _findings(dispersed, draw):
    simulation = simulation_from(layers_of_draw(dispersed, draw, []))
    recording = Recording(simulation, None)
    Stepper(simulation.graph, recording.capture_every).run(recording.health.add_snapshots)
    return [(draw.index, each["unit"], each["health"], each["at_s"]) for each in recording.health.findings()]


def false_alarms(_):
    for mission in MISSIONS:
        layers = overridden_layers(mission)
        plan = Plan(without_faults(layers, simulation_from(layers))[0], RUNS, {})
        draws = [draw for _, batch in plan.batches(0) for draw in batch]
        _findings(plan.dispersed[0], draws[0])  # compiles
        with multiprocessing.Pool() as pool:
            alarms = [
                found[0] for found in pool.map(functools.partial(_findings, plan.dispersed[0]), draws, 5) if found
            ]
        measured = f"{len(alarms)} runs" + (f", such as {alarms[:8]}" if alarms else "")
        yield Row(f"findings in {RUNS:,} healthy runs of {mission}", measured, "none", not alarms)
