"""Ways round the faults of Fast DDS, the default middleware."""

import ctypes
import importlib.metadata
import os
import sys

from attctl.scenario.shared_files import config_folder

_PROFILES_VARIABLE, _JAZZY_PROFILES_VARIABLE = "FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE"
USERS_VARIABLES = (_PROFILES_VARIABLE, _JAZZY_PROFILES_VARIABLE, "FASTDDS_BUILTIN_TRANSPORTS")
_SIGEV_THREAD, _CLOCK_MONOTONIC = 2, 1


class _SigEvent(ctypes.Structure):
    _fields_ = (
        ("value", ctypes.c_long),
        ("signal", ctypes.c_int),
        ("notify", ctypes.c_int),
        ("function", ctypes.c_void_p),
        ("unused", ctypes.c_char * 48),
    )


def _is_jazzy() -> bool:
    return any(found.version.startswith("7.") for found in importlib.metadata.distributions(name="rclpy"))


def use_profile() -> None:
    """Call it before ``rclpy.init``. The profile says what it is for. A user's own set-up comes first."""
    if not any(map(os.environ.get, USERS_VARIABLES)):
        # Later releases warn of the older name.
        variable = _JAZZY_PROFILES_VARIABLE if _is_jazzy() else _PROFILES_VARIABLE
        os.environ[variable] = str(config_folder() / "fastdds.xml")


def exit_within(seconds: float, status: int) -> None:
    """If this process is still here after that long, end it with this status.

    When many participants leave at once, Fast DDS now and then deadlocks while it deletes a publisher. It holds
    Python's lock as it does, so no Python thread or signal handler can step in. A POSIX timer can.
    """
    sys.stdout.flush()
    sys.stderr.flush()
    libc = ctypes.CDLL(None) if sys.platform == "linux" else None
    if libc is None or not hasattr(libc, "timer_create"):
        return
    event = _SigEvent(value=status, notify=_SIGEV_THREAD, function=ctypes.cast(libc["_exit"], ctypes.c_void_p))
    timer = ctypes.c_void_p()
    if libc.timer_create(_CLOCK_MONOTONIC, ctypes.byref(event), ctypes.byref(timer)) == 0:
        once_after = (ctypes.c_long * 4)(0, 0, int(seconds), int(seconds % 1.0 * 1e9))
        libc.timer_settime(timer, 0, once_after, None)
