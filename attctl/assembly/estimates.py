"""What the yaw estimators share."""

from typing import Any

import numpy as np

from attctl.assembly.assembly import DEGREES, Action, Assembly, Edit, NoArguments
from attctl.assembly.truth_columns import angles_deg, body_to_orbit
from attitude_control.core.vectors import Array


def offer_restart(assembly: Assembly) -> dict[str, float]:
    """Offer the restart_estimator event, and return the initial state that goes with it."""
    assembly.actions["restart_estimator"] = Action(
        NoArguments, lambda _, at_s: [Edit("yaw_estimator/observer.restart_at_s", at_s)], lasting=False
    )
    return {"restarted_at_s": -1.0}


def record_yaw_estimate(assembly: Assembly) -> None:
    def columns(rows: Any) -> Array:
        estimate = DEGREES * rows["attitude_estimate_rad"][:, 2]
        error = estimate - angles_deg(body_to_orbit(rows))[:, 2]
        return np.column_stack([estimate, error - 360.0 * np.rint(error / 360.0)])

    assembly.derive(["yaw_estimate_deg", "yaw_estimate_error_deg"], ["attitude_estimate_rad"], columns)
    assembly.plot(20, "True and estimated yaw", "deg", ["yaw_deg", "yaw_estimate_deg"])
