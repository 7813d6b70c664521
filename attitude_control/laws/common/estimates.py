"""What the yaw estimators share."""

from typing import Annotated

from attitude_control.framework.parts import DEGREES, Action, Column, Edit, NoArguments
from attitude_control.framework.settings import Setting
from attitude_control.signals import ATTITUDE_ESTIMATE

OBSERVER = "yaw_estimator/observer"
NEVER_RESTARTED = {"restarted_at_s": -1.0}

RestartSetting = Annotated[float, Setting("The estimator restarts from zero whenever this changes.", low=-1.0)]
RESTART = Action(
    "restart_estimator", NoArguments, lambda _, at_s: [Edit(OBSERVER, "restart_at_s", at_s)], lasting=False
)
YAW_ESTIMATE = Column("yaw_estimate_deg", ATTITUDE_ESTIMATE.item(2), DEGREES)
