"""The node executables. Each builds the scenario's graph, and runs its own part of it."""

import gc
import os
import signal
import sys
from pathlib import Path

from attctl.errors import InputError


def _usage() -> str:
    from attctl.assembly.simulation import load_simulation

    given = (word.removeprefix("scenario:=") for word in sys.argv if word.startswith("scenario:="))
    scenario = next(given, "gyroless_yaw")
    try:
        names = f"The nodes of {scenario}: {', '.join(load_simulation(scenario).graph.nodes)}, recorder and monitor."
    except InputError as error:
        names = str(error)
    return f"Usage: attctl_node NAME --ros-args -p scenario:=SCENARIO\nRuns one node of a scenario's graph.\n{names}"


def main() -> None:
    """Run the node that this executable is named after, or the one that ``attctl_node`` or ``-m`` is given."""
    name = Path(sys.argv[0]).name
    name = sys.argv.pop(1) if name in ("__main__.py", "attctl_node") and sys.argv[1:] else name
    signal.signal(signal.SIGINT, lambda *_: os._exit(0))  # until the node is up, there is nothing to tidy
    if (
        (wants_help := not {"-h", "--help"}.isdisjoint([name, *sys.argv]))
        or not name.isidentifier()
        or name == "attctl_node"
    ):
        print(_usage(), file=sys.stdout if wants_help else sys.stderr)
        sys.exit(0 if wants_help else 2)
    gc.disable()  # searching what the imports make for cycles would take a quarter of a node's start
    try:
        import rclpy  # noqa: F401 (first of all, because the rclpy from PyPI restarts Python on import)
    except ImportError as error:
        sys.exit(f"{name} needs rclpy: {error}")
    from attctl.ros.nodes.process import run_node

    gc.freeze()
    gc.enable()
    sys.exit(run_node(name))
