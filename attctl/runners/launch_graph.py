"""The released name of ``attctl.ros.launch_graph``."""

from attctl.ros.launch_graph import describe_launch

__all__ = ["describe_launch"]
