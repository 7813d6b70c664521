"""Campaigns, end to end."""

from concurrent.futures import ThreadPoolExecutor

from measure import ATTCTL, Row, process

import attctl

RUNS, BASILISK_RUNS = 1000, 8
# The client reports its own peak, since the go-between's figure would take in the workers.
_CLIENT = """
import atexit, resource
from attctl.cli.main import main
atexit.register(lambda: print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss))
main()
"""


def campaign(basilisk):
    attctl.run("gyroless_yaw", {"duration_s": 10})  # compiles
    command = [*ATTCTL, "campaign", "gyroless_yaw", "--set", "step_s=0.1", "--runs", str(RUNS), "--workers"]
    two_s, one_s = (process([*command, workers]).wall_s for workers in "21")
    with ThreadPoolExecutor(2) as pool:
        # Their start-up is left out, as it would weigh more on these few runs than on a thousand.
        their_s = max(pool.map(lambda _: basilisk.job("many_runs", runs=BASILISK_RUNS)["run_cost_s"], range(2))) / 2
    ratio = their_s * RUNS / two_s
    measured = f"{ratio:.0f} times ({RUNS / two_s:.0f} against {1 / their_s:.2f} runs/s)"
    yield Row("1,000 one-orbit runs at 0.1 s, on two cores", measured, "30 times", ratio >= 30)
    yield Row(
        "two workers against one",
        f"{one_s / two_s:.2f} times ({two_s:.1f} and {one_s:.1f} s)",
        "1.7 times",
        one_s >= 1.7 * two_s,
    )


def campaign_memory(_):
    command = [ATTCTL[0], "-c", _CLIENT, "campaign", "gyroless_yaw", "--set", "duration_s=200", "--runs"]
    few, many = (int(process([*command, runs]).output.split()[-1]) / 1024 for runs in ("1000", "10000"))
    measured = f"{many / few:.2f} times ({many:.0f} and {few:.0f} MB)"
    yield Row("the client's memory at 10,000 runs against 1,000", measured, "within 1.5 times", many <= 1.5 * few)
