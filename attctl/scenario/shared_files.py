"""Finds the scenarios and set-ups that are installed with the package."""

import functools
from pathlib import Path


@functools.cache
def config_folder() -> Path:
    """``config/`` in a checkout; else the copy under the prefix that pip or colcon installed to."""
    package = Path(__file__).resolve().parents[1]
    if (package.parent / "package.xml").is_file():
        return package.parent / "config"
    for prefix in package.parents:
        folder = prefix / "share" / "attitude_control" / "config"
        if folder.is_dir():
            return folder
    raise FileNotFoundError(f"no share/attitude_control/config above {package}: reinstall attitude_control")


def built_in_scenarios() -> dict[str, Path]:
    return {path.stem: path for path in sorted(config_folder().glob("*.yaml"))}
