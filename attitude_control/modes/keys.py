"""The keys of modes and transitions, and the checks on how they join up."""

import re
from collections.abc import Iterable, Sequence
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from attitude_control.config.fields import NonNegative, Number, Section
from attitude_control.config.problems import KeyProblem, suggestion

MAX_MODES, MAX_TRANSITIONS = 16, 64
MAX_LOST = 80
ANY = "any"


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


class When(Section):
    signal: str | None = None
    lost: Annotated[list[str], BeforeValidator(_listed), Field(min_length=1, max_length=MAX_LOST)] | None = None
    above: Number | None = None
    below: Number | None = None
    magnitude: bool = False
    for_s: NonNegative = 0.0

    @model_validator(mode="after")
    def _can_hold(self) -> Self:
        if self.signal is None:
            if self.lost is None or self.above is not None or self.below is not None:
                raise ValueError("needs a signal with its limits, or lost with a list of units, or both")
        elif self.above is None and self.below is None:
            raise ValueError("needs above or below; with both, it holds between them")
        if self.above is not None and self.below is not None and self.above >= self.below:
            raise ValueError(f"can never hold: nothing is both above {self.above:g} and below {self.below:g}")
        if self.magnitude and self.below is not None and self.below <= 0.0:
            raise ValueError(f"can never hold: no magnitude is below {self.below:g}")
        return self

    def __str__(self) -> str:
        limits = [f"{side} {limit:g}" for side in ("above", "below") if (limit := getattr(self, side)) is not None]
        subject = f"the size of {self.signal}" if self.magnitude else self.signal
        tests = [f"{subject} was {' and '.join(limits)}"] if self.signal else []
        tests += [f"{' and '.join(self.lost)} {'were' if self.lost[1:] else 'was'} lost"] if self.lost else []
        return ", and ".join(tests) + (f" for {self.for_s:g} s" if self.for_s else "")


class Transition(Section):
    sources: Annotated[list[str], BeforeValidator(_listed), Field(alias="from", min_length=1)] = [ANY]
    to: str
    when: When

    def leaves(self, mode: str) -> bool:
        return mode != self.to and (ANY in self.sources or mode in self.sources)


Transitions = Annotated[list[Transition], Field(max_length=MAX_TRANSITIONS)]


def check_mode_name(name: Any) -> None:
    if name == ANY or not isinstance(name, str) or not re.fullmatch(r"(?=.{1,40}$)[A-Za-z](_?[A-Za-z0-9])*", name):
        raise KeyProblem(
            f"control.modes.{name}",
            f"a mode's name goes into ROS topics, so it is up to 40 letters, digits and single _, starts with a "
            f"letter, and is not {ANY}",
        )


def mode_index(names: Sequence[str], name: str, key: str) -> int:
    if name not in names:
        raise KeyProblem(key, f"there is no mode {name!r}. {suggestion(name, names)}")
    return list(names).index(name)


def check_transitions(names: Sequence[str], transitions: Sequence[Transition]) -> None:
    for number, transition in enumerate(transitions):
        key = f"control.transitions.{number}"
        mode_index(names, transition.to, f"{key}.to")
        for source in set(transition.sources) - {ANY}:
            mode_index(names, source, f"{key}.from")
        if not any(map(transition.leaves, names)):
            raise KeyProblem(f"{key}.to", f"it could only lead from {transition.to} to itself")


def unreached(names: Sequence[str], entered: Iterable[str], transitions: Sequence[Transition]) -> list[str]:
    """The modes that no chain of transitions leads to, from those that are entered some other way."""
    reached = list(dict.fromkeys(entered))
    for mode in reached:
        reached += {transition.to for transition in transitions if transition.leaves(mode)} - set(reached)
    return [name for name in names if name not in reached]
