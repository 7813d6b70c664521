"""The node executables. Each builds the scenario's graph, and runs its own share of it."""

import os
import signal
import sys
from pathlib import Path


def main() -> None:
    """Run the node that this executable is named after, or the one that ``attctl_node`` or ``-m`` is given."""
    name = Path(sys.argv[0]).name
    name = sys.argv.pop(1) if name in ("__main__.py", "attctl_node") and sys.argv[1:] else name
    signal.signal(signal.SIGINT, lambda *_: os._exit(0))  # until the node is up, there is nothing to tidy
    try:
        import rclpy  # noqa: F401 (first of all, because the rclpy from PyPI restarts Python on import)
    except ImportError as error:
        sys.exit(f"{name} needs rclpy: {error}")
    from attctl.ros.nodes.process import run_node

    sys.exit(run_node(name))
