"""The first errors that each law recovers from, and the commands that it holds. The laws' pages quote this."""

import numpy as np

import attctl
from attctl.errors import InputError

LADDER_DEG = (2, 5, 10, 15, 20, 30, 45, 60, 85, 120, 175)
AXES = ("roll", "pitch", "yaw")

# A scenario, how long it flies, and the pointing and yaw errors that count as held over its last tenth.
TRIALS = (
    ("gyroless_yaw", 18_000, 0.1, 5.0),
    ("weather_leo", 18_000, 0.1, 5.0),
    ("bias_tracking", 21_600, 0.5, 3.0),
    ("cubesat_6u", 11_400, 0.5, 3.0),
    ("nutation_observer", 600, 0.1, np.inf),
    ("flexible_retuned", 600, 0.1, 0.1),
    ("gravity_boom_offset", 86_400, 0.5, 1.0),
)


def holds(trial: tuple[str, float, float, float], error_deg: list[float], command_deg: list[float]) -> bool:
    name, duration_s, pointing_deg, yaw_deg = trial
    changes = {"duration_s": duration_s, "record_period_s": duration_s / 200, "requirements": [], "events": []}
    start = {"initial.attitude_deg": None, "initial.error_deg": error_deg, "control.command_deg": command_deg}
    try:
        run = attctl.run(name, changes | start)
    except InputError:
        return False
    late = run["time_s"] >= 0.9 * duration_s
    return bool(
        run.summary["complete"]
        and run["pointing_error_deg"][late].max() < pointing_deg
        and np.abs(run["yaw_error_deg"][late]).max() < yaw_deg
    )


def largest_deg(trial: tuple[str, float, float, float], axis: int, commanded: bool) -> float:
    """The last rung below the first that fails, either way round."""
    reached = 0
    for rung in LADDER_DEG:
        for sign in (1, -1):
            angles, zero = (sign * rung * np.eye(3)[axis]).tolist(), [0.0] * 3
            if not (holds(trial, zero, angles) if commanded else holds(trial, angles, zero)):
                return reached
        reached = rung
    return reached


def main() -> None:
    print(f"{'Largest angle held, deg':24}{'first error: ' + ', '.join(AXES):34}command: {', '.join(AXES)}")
    for trial in TRIALS:
        first, commanded = ([largest_deg(trial, axis, kind) for axis in range(3)] for kind in (False, True))
        print(f"{trial[0]:24}{first!s:34}{commanded}", flush=True)


if __name__ == "__main__":
    main()
