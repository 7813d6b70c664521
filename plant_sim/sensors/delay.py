"""The delay of any sensor's readings."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from attitude_control.config.problems import KeyProblem
from attitude_control.framework.block import Role, reads, state, writes
from attitude_control.framework.parts import Part, Parts, of_kind
from attitude_control.framework.signals import ENTERED, LIST, Item
from attitude_control.framework.task import Task
from attitude_control.framework.timeline import Timeline
from attitude_control.framework.topics import Topic
from plant_sim.truth import SensorBus

MAX_DELAY_STEPS = 256


class DelayBus(SensorBus):
    entered = reads(ENTERED)
    sampled = reads(LIST)  # bundles, both
    delivered = writes(LIST)
    on_the_way = state(LIST, lambda block: (block.steps, block.width))


class Delay(NamedTuple):
    """Delivered(k) = sampled(k - steps).

    Source: ours.
    Valid: for a constant delay of 1 to 256 whole steps.
    """

    steps: int
    width: int
    starts_blank: bool  # else its first sample stands in until that is due

    def step(self, bus: DelayBus) -> None:
        line = bus.on_the_way
        for part in range(self.width):
            for place in range(self.steps if bus.entered else 0):
                line[place, part] = math.nan if self.starts_blank else bus.sampled[part]
            bus.delivered[part] = line[0, part]
            for place in range(1, self.steps):
                line[place - 1, part] = line[place, part]
            line[self.steps - 1, part] = bus.sampled[part]


def delay_steps(key: str, delay_s: float, timeline: Timeline) -> int:
    steps = timeline.period(key, delay_s).ticks
    if steps > MAX_DELAY_STEPS:
        raise KeyProblem([key, "step_s"], f"a delay may be {MAX_DELAY_STEPS} steps at most, and this is {steps:,}")
    return steps


def delayed(parts: Sequence[Part], key: str, delay_s: float, timeline: Timeline) -> Parts:
    """A sensor's parts, with a delay between its model and its readings."""
    steps = delay_steps(key, delay_s, timeline)
    model = next(task for task in of_kind(parts, Task) if task.contract.role is Role.SENSOR)
    shapes = {signal: model.shape(wire) for signal, wire in model.outputs.items()}
    if (1,) in shapes.values():
        raise KeyProblem(key, "a lone wheel's tachometer cannot be delayed")
    items = [Item(signal, place) for signal, shape in shapes.items() for place in range(math.prod(shape))]
    early = {signal: f"undelayed/{signal}" for signal in shapes}
    block = Delay(steps=steps, width=len(items), starts_blank=any(topic.may_be_nan for topic in of_kind(parts, Topic)))
    wires = [DelayBus.sampled.to_all(Item(early[s], place) for s, place in items), DelayBus.delivered.to_whole(shapes)]
    yield from (model.renamed({}, early) if part is model else part for part in parts)
    yield Task(f"{model.address}_delay", block, wires=wires)
