"""``export``: the files of a flight program in C."""

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from attctl.assembly.flight_side import flight_side
from attctl.assembly.simulation import Simulation, overridden_layers, simulation_from
from attctl.generation.functions import SHARED
from attctl.generation.kinds import Record, literal
from attctl.generation.names import comment, identifier, wrapped
from attctl.generation.program import Program
from attctl.generation.recording import recorded
from attctl.scenario.layers import Layers, Source
from attctl.storage.folder import check_folder, claimed_folder, write_text
from attitude_control import __version__
from attitude_control.astro.earth import DAY_S
from attitude_control.estimation.mekf.layout import ATTITUDE_SIGMAS, BODY_RATE_ESTIMATE, QUATERNION_ESTIMATE
from attitude_control.framework.health import Health
from attitude_control.framework.signals import MODE
from attitude_control.framework.table import AHEAD, BEHIND, SamplingError
from attitude_control.maths.vectors import Array

RECORDED_STEPS, MOST_ORBIT_ROWS = 400, 200_000
_ESTIMATES = {"q_xyzw": QUATERNION_ESTIMATE, "rate_radps": BODY_RATE_ESTIMATE, "sigma_rad": ATTITUDE_SIGMAS}


@functools.cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters |= {"comment": comment, "identifier": identifier, "literal": literal, "wrapped": wrapped}
    templates.filters["numbers"] = lambda row: ", ".join(map(literal, row))
    return templates


def orbit_rows(program: Program) -> Array:
    """The onboard orbit over the scenario, as far as it has one."""
    model = program.simulation.setup.model
    count = math.floor(model.timeline.duration_s / model.orbit.spacing_s) + BEHIND + AHEAD + 2
    times_s = np.arange(min(count, MOST_ORBIT_ROWS) * bool(program.feeds)) * model.orbit.spacing_s
    try:
        return model.orbit.states(times_s) if len(times_s) else np.zeros((0, 6))
    except SamplingError as failure:
        return model.orbit.states(times_s[times_s < failure.time_s])


def _context(program: Program, with_orbit: bool) -> dict[str, Any]:
    simulation, graph, names = program.simulation, program.graph, program.translator.names
    parameters = [program.types.name(step.kind) for step in program.steps]
    public = set(program.types.texts) - {
        kind for kind in program.types.texts if isinstance(kind, Record) and kind.is_bus
    }
    units = {unit.name: unit for unit in simulation.setup.model.hardware.sensors}
    return {
        "program": program,
        "graph": graph,
        "scenario": simulation.scenario,
        "version": __version__,
        "parameter_types": parameters,
        "public_types": [text for kind, text in program.types.texts.items() if kind in public],
        "bus_types": [text for kind, text in program.types.texts.items() if kind not in public],
        "functions": list(program.translator.functions.values()),
        "shared": SHARED,
        "registers": list(program.side.registers.values()),
        "units": units,
        "modes": {
            name: names.of(("mode", name), f"FLIGHT_MODE_{name.upper()}") for name in simulation.setup.control.names
        },
        "mode_signal": program.signals.get(MODE.name),
        "healths": list(Health),
        "estimates": {name: signal.name for name, signal in _ESTIMATES.items()} if simulation.software.filter else {},
        "orders": program.orders(),
        "timetable": program.timetable(),
        "orbit": orbit_rows(program) if with_orbit else np.zeros((0, 6)),
        "longest_gap_s": max(simulation.scenario.duration_s, DAY_S),
        "readings_count": program.readings_count,
        "commands_count": program.commands_count,
    }


def library_files(program: Program, with_orbit: bool = True) -> dict[str, str]:
    context = _context(program, with_orbit)
    files = {
        "include/flight.h": "flight.h",
        **{f"src/{name}": name for name in ("blocks.h", "python.h", "flight.c", "parameters.c", "orbit_table.c")},
    }
    texts = {path: _templates().get_template(name).render(context) for path, name in files.items()}
    for package in sorted({function.package for function in context["functions"]} - {SHARED}):
        texts[f"src/{package}.c"] = _templates().get_template("package.c").render(context, package=package)
    return texts


def harness_text(program: Program, name: str, **more: Any) -> str:
    return _templates().get_template(name).render(_context(program, name == "README.md") | more)


def write_files(folder: Path, texts: Mapping[str, str]) -> None:
    for path, text in texts.items():
        (folder / path).parent.mkdir(exist_ok=True)
        write_text(folder / path, text)


def program_of(simulation: Simulation) -> Program:
    return Program(flight_side(simulation.setup, simulation.plugins))


@dataclass(frozen=True)
class Export:
    folder: Path
    files: Sequence[str]
    warnings: Sequence[str]


def exported(layers: Layers, out: Path) -> Export:
    check_folder(out)
    simulation = simulation_from(layers)
    program = program_of(simulation)
    texts = library_files(program)
    readings, commands, _ = (
        np.vstack(each) for each in zip(*recorded(program, simulation, RECORDED_STEPS), strict=True)
    )
    more = {
        "readings": readings,
        "commands": commands,
        "scales": [limit if math.isfinite(limit) else 1.0 for limit in program.limits],
        "sources": [path for path in texts if path.endswith(".c")],
    }
    for path in ("CMakeLists.txt", "README.md", "test/replay.c", "test/recording.h"):
        texts[path] = harness_text(program, Path(path).name, **more)
    with claimed_folder(out, simulation.scenario.name) as folder:
        write_files(folder, texts)
    return Export(folder, sorted(texts), simulation.warnings)


def export(
    scenario: Source, overrides: Mapping[str, Any] | None = None, *, out: Source, plugins: Sequence[Source] = ()
) -> Export:
    """As ``attctl export``: the scenario's whole flight software, as C99.

    >>> export("cubesat_mission", out="flight").files
    """
    return exported(overridden_layers(scenario, overrides, plugins=plugins), Path(out))
