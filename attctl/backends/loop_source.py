"""The source of the loop that steps a graph's blocks. It spells out ``Machine.run_task`` for each task."""

from collections.abc import Sequence

from attitude_control.framework.graph import DIVERGED_SLOT, TICK_SLOT, TIME_SLOT, Chores, Graph
from attitude_control.framework.task import Idle, Task

_TEMPLATE = """\
def run(blocks, every, memory, snapshots, traced, trace, first_tick, stop_tick, last_tick, capture_every, ticks_per_s):
{unpack}
    captured = 0
    next_capture = first_tick + (-first_tick) % capture_every
    for tick in range(first_tick, stop_tick):
        memory[{tick_slot}] = tick
        memory[{time_slot}] = tick / ticks_per_s
{steps}
        for row in range(len(traced)):
            trace[row, tick - first_tick] = memory[traced[row]]
        if tick == next_capture or tick == last_tick:
            for slot in range({snapshot_slots}):
                snapshots[captured, slot] = memory[slot]
            captured += 1
            next_capture += capture_every
    return stop_tick, captured
"""


def _under(header: str, lines: Sequence[str]) -> list[str]:
    return [header, *(f"    {line}" for line in lines)]


def _copies(pairs: Sequence[tuple[int, int]]) -> list[str]:
    return [f"memory[{target}] = memory[{source}]" for target, source in pairs]


def _reset(chores: Chores) -> list[str]:
    zeroed = [f"for slot in range({place.start}, {place.stop}): memory[slot] = 0.0" for place in chores.own]
    return [*zeroed, f"memory[{chores.entered}] = 1.0"]


def _task_lines(i: int, task: Task, chores: Chores) -> list[str]:
    lines = [*_copies(chores.gathered), f"step_{i}(block_{i}, bus_{i})", *_copies(chores.scattered)]
    if chores.entered is not None:
        lines.append(f"memory[{chores.entered}] = 0.0")
    active = f"memory[{chores.mode}] == {task.mode}"
    if task.mode is not None and task.idle is not Idle.RUNS:
        lines = _under(f"if {active}:", lines) + _under(f"elif not memory[{chores.entered}]:", _reset(chores))
    elif task.mode is not None and task.may_diverge:
        forgiven = [f"memory[{DIVERGED_SLOT}] = 0.0", *_reset(chores)]
        lines += _under(f"if memory[{DIVERGED_SLOT}] and not {active}:", forgiven)
    if task.every > 1:  # with no branch between them, blocks hand their signals on in registers
        lines = _under(f"if tick % every[{i}] == 0:", lines)
    return lines + (_under(f"if memory[{DIVERGED_SLOT}]:", ["return tick, captured"]) if task.may_diverge else [])


def loop_source(graph: Graph) -> str:
    """It expects ``as_bus``, and ``step_N``, ``as_block_N`` and ``BUS_N`` for each task."""
    places = range(len(graph.tasks))
    return _TEMPLATE.format(
        unpack="\n".join(
            f"    block_{i}, bus_{i} = as_block_{i}(blocks[{i}]), as_bus(memory, BUS_{i})" for i in places
        ),
        steps="\n".join(f"        {line}" for i in places for line in _task_lines(i, graph.tasks[i], graph.chores[i])),
        tick_slot=TICK_SLOT,
        time_slot=TIME_SLOT,
        snapshot_slots=graph.snapshot_slots,
    )
