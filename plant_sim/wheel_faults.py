"""Faults that strike one wheel of several."""

from attitude_control.actuators.wheels import wheel_index
from attitude_control.config.fields import Section
from attitude_control.framework.parts import Action, Edit, Parts, Service


class OneWheel(Section):
    wheel: int


def wheel_fault(pattern: str, address: str, setting: str, count: int) -> Parts:
    """One event, and a service for each wheel. The wheel's number goes into a service's name at the pattern's {}."""
    yield Action(
        pattern.format(""),
        OneWheel,
        lambda event, _: [Edit(address, setting, 1.0, wheel_index(count, event.wheel, "wheel"))],
        is_fault=True,
    )
    for index in range(count):
        yield Service(f"faults/{pattern.format(f'{index + 1}_')}", address, setting, index)
