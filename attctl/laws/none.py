"""No law: a bare body, with no wheels or sensors."""

from attctl.assembly.assembly import Assembly
from attctl.assembly.plant import add_plant
from attctl.errors import KeyProblem
from attctl.scenario.schema import Control

Settings = Control


def assemble(assembly: Assembly, _: Control) -> None:
    if any(assembly.scenario.initial.wheel_momentum_Nms or []):
        raise KeyProblem("initial.wheel_momentum_Nms", "must be zero: with control.law none there are no wheels")
    add_plant(assembly, None)
