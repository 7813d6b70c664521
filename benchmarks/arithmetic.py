"""Counts the floating-point operations in a step, as the blocks are written. Run alone, since it rewrites them."""

import ast
import inspect
import json
import sys
import textwrap
import time
from collections import Counter

from attctl.assembly.simulation import load_simulation
from attctl.backends.compiled import Stepper
from attctl.backends.compiling import reachable
from attctl.backends.linked import LinkedLoop
from attitude_control.framework.graph import TICK_SLOT, TIME_SLOT

SETTLING_S, COUNTED_STEPS, TIMED_STEPS = 1500.0, 120, 5000
BODY = "plant/body"
_CALLS = {"abs", "min", "max", "sqrt", "sin", "cos", "tan", "asin", "acos", "atan", "atan2", "exp", "log", "tanh"}
_counts = Counter()


def _counted(value):
    _counts["operations"] += isinstance(value, float)
    return value


def _through_the_counter(node):
    return ast.Call(ast.Name("_counted", ast.Load()), [node], [])


class _Counting(ast.NodeTransformer):
    """A sum, a product, a quotient, a comparison or a call of a mathematical function each counts as one."""

    def visit_BinOp(self, node):
        is_folded = isinstance(node.left, ast.Constant) and isinstance(node.right, ast.Constant)
        return node if is_folded else _through_the_counter(self.generic_visit(node))

    def visit_AugAssign(self, node):
        node.value = _through_the_counter(self.visit(node.value))
        return node

    def visit_Compare(self, node):
        node.left = _through_the_counter(self.generic_visit(node).left)
        return node

    def visit_Call(self, node):
        is_counted = ast.unparse(node.func).rpartition(".")[2] in _CALLS
        return _through_the_counter(self.generic_visit(node)) if is_counted else self.generic_visit(node)


def _make_it_count(function):
    tree = ast.fix_missing_locations(_Counting().visit(ast.parse(textwrap.dedent(inspect.getsource(function)))))
    (function.__code__,) = filter(inspect.iscode, compile(tree, function.__name__, "exec").co_consts)
    function.__globals__["_counted"] = _counted


def _settled(scenario, overrides):
    graph = load_simulation(scenario, overrides).graph
    (stepper := Stepper(graph, 10**9)).run(len, stop_tick=round(SETTLING_S * graph.ticks_per_s))
    return stepper


def _body_step_s(stepper):
    graph, saved = stepper.machine.graph, stepper.machine.memory.copy()
    loop, blocks, costs_s = LinkedLoop(graph, [graph.positions[BODY]]), stepper.machine.blocks, []
    for _ in range(50):
        memory, began = saved.copy(), time.perf_counter()
        loop(blocks, None, memory, *stepper._arguments(0)[3:6], 1, 1 + TIMED_STEPS, 0, 10**9, graph.ticks_per_s)
        costs_s.append((time.perf_counter() - began) / TIMED_STEPS)
    return min(costs_s)


def _operations(stepper):
    """Each task's mean for a step."""
    machine, graph, by_task = stepper.machine, stepper.machine.graph, Counter()
    machine.loop = None
    for tick in range(stepper.tick, stepper.tick + COUNTED_STEPS):
        machine.memory[[TICK_SLOT, TIME_SLOT]] = tick, graph.time_s(tick)
        machine.prepare(tick)
        for position, task in enumerate(graph.tasks):
            if tick % task.every == 0:
                machine.step(position)
                by_task[task.address] += _counts.pop("operations", 0) / COUNTED_STEPS
    return by_task


def count(scenario, overrides):
    """The operations in a step, in all and in FDIR; and the seconds that one takes at best.

    The measure of that is a rigid body's single Runge-Kutta step, which has next to no branches.
    """
    stepper, rigid = _settled(scenario, overrides), _settled("gyroless_yaw", {"step_s": 0.1})
    body_s, tasks = _body_step_s(rigid), stepper.machine.graph.tasks
    for function in reachable(type(task.block).step for task in (*tasks, *rigid.machine.graph.tasks))[0]:
        _make_it_count(function)
    by_task = _operations(stepper)
    monitors = sum(by_task[task.address] for task in tasks if ".fdir." in type(task.block).__module__)
    return {"operations": by_task.total(), "fdir": monitors, "operation_s": body_s / _operations(rigid)[BODY]}


if __name__ == "__main__":
    print(json.dumps(count(sys.argv[1], json.loads(sys.argv[2]))))
