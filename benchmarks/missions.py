"""The filter, the detumbler and the targets, against figures from outside."""

import mission_trials as trials
import numpy as np
from measure import Row

import attctl

SIZES = (1, 1e-5, 30)
ATTITUDES = 200


def _holds():
    for names, wanted in trials.HOLDS.items():
        found = [trials.held(trials.only(names) | trials.sized(size)) for size in SIZES]
        ratio, inside = max((errors / wanted).max() for errors, _ in found), min(share for _, share in found)
        errors = ", ".join(f"{error:.2g}" for error in found[0][0])
        measured = f"{errors} deg; at any size {ratio:.2f} times the reference, {inside:.1%} inside 3 sigma"
        yield Row(names, measured, "1.5 times; 97%", ratio <= 1.5 and inside >= 0.97)


def _farrenkopf():
    for sheets in ((20, 0.15, 1), (20, 0.05, 0.3)):
        wanted, found = trials.farrenkopf_arcsec(*sheets), trials.on_gyro_arcsec(*sheets)
        measured = "error {:.2f}, sigma {:.2f} arcsec".format(*found)
        yield Row(f"Farrenkopf, {sheets}", measured, f"{wanted:.2f}, within 5%", np.allclose(found, wanted, rtol=0.05))


def _tumbles():
    for craft, wanted_s in trials.TUMBLES:
        found_s = trials.detumbled_s(attctl.run(trials.REFERENCE, trials.tumble(*craft)))
        met = abs(found_s / wanted_s - 1) <= 0.2
        yield Row(f"detumbling {craft[0]}", f"{found_s:.0f} s", f"{wanted_s} s, within 20%", met)


def _targets():
    for target in trials.TARGETS:
        runs = (trials.acquisition(target, seed) for seed in range(ATTITUDES))
        last, detour, saturated = np.max(
            [(run["attitude_error_deg"][-1], trials.detour_deg(run), run["wheels_saturated_s"][-1]) for run in runs], 0
        )
        measured = f"ends within {last:.2g} deg; detour {detour:.2g} deg; saturated {saturated:g} s"
        met = last < 0.01 and detour < 5 and not saturated
        yield Row(f"{target} from {ATTITUDES} attitudes", measured, "0.01 deg; 5 deg; none", met)


def missions(_):
    for rows in (_farrenkopf, _tumbles, _targets, _holds):
        yield from rows()
