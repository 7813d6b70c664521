"""The momentum bias, for the laws that need one."""

import numpy as np

from attctl.assembly.assembly import Assembly
from attctl.errors import KeyProblem
from attctl.scenario.fields import Auto, Number
from attctl.scenario.schema import ActiveControl
from attitude_control.core.vectors import Vec3

MOMENTUM_KEYS = ["control.bias_momentum_Nms", "initial.wheel_momentum_Nms"]


class BiasControl(ActiveControl):
    bias_momentum_Nms: Auto[Number] = None


def bias_momentum_Nms(assembly: Assembly, control: BiasControl, pitch_axis: Vec3, least_Nms: float) -> float:
    """H, the wheels' momentum along the orbit normal. The wheels' own initial momentum wins, if it is given."""
    initial = assembly.scenario.initial.wheel_momentum_Nms
    key = MOMENTUM_KEYS[initial is not None]
    momentum = float(-np.dot(initial, pitch_axis)) if initial else control.bias_momentum_Nms or 0.0
    remedy = (
        f"give control.bias_momentum_Nms: {4 * least_Nms:.2g}, which is wheel momentum [0, {-4 * least_Nms:.2g}, 0]"
    )
    if momentum < 0.0:
        raise KeyProblem(key, f"the bias has the wrong sign. It must lie along the orbit normal, which is -y: {remedy}")
    if momentum < least_Nms:
        raise KeyProblem(
            [key, "spacecraft.inertia_kgm2"],
            f"too little bias momentum: {abs(momentum):.3g} N m s, where this craft and orbit need at least "
            f"{least_Nms:.3g}. For a good margin, {remedy}",
        )
    return momentum
