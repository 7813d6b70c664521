"""Runs batches on Dask, and hands their outcomes back in order."""

import contextlib
import importlib.metadata
import itertools
import logging
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from multiprocessing import resource_tracker
from typing import Any, TypeVar

from attctl.errors import InputError
from attctl.studies.campaigns.digests import code_digest
from attitude_control import __version__

CONNECT_S = 5.0
NO_WORKERS_S = 12.0
_BATCHES_AHEAD = 16  # for each worker thread; this bounds the client's memory
_POLL_S = 0.25

Batch = TypeVar("Batch")
Outcomes = TypeVar("Outcomes")


class ClusterError(Exception):
    """The scheduler or its workers cannot do the job."""


def check_choice(scheduler: str | None, workers: int | None) -> None:
    if scheduler and workers:
        raise InputError("--workers sizes the local cluster; with --scheduler, the workers are that scheduler's")
    if workers is not None and workers < 1:
        raise InputError(f"workers must be 1 or more, not {workers}")


def has_dask() -> bool:
    try:
        importlib.import_module("distributed")
    except ImportError:
        return False
    return True


@contextlib.contextmanager
def _children_deaf_to_ctrl_c() -> Iterator[None]:
    """A terminal signals the whole process group. Threads and processes that start in here have SIGINT blocked."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # first, as starting it would unblock the signal
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _local_cluster(workers: int) -> Any:
    import dask
    from distributed import LocalCluster

    # The profiler and the monitors sample many times a second, on the cores that the runs need.
    quiet = {"worker.profile.enabled": False, "admin.tick.interval": "500ms", "admin.system-monitor.interval": "5s"}
    with dask.config.set({f"distributed.{key}": value for key, value in quiet.items()}), _children_deaf_to_ctrl_c():
        return LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            silence_logs=logging.CRITICAL,
            memory_limit=None,
        )


def _check_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=CONNECT_S)
    except TimeoutError:
        raise ClusterError(
            f"the scheduler at {address} has no workers; start one with: dask worker {address}"
        ) from None
    for worker, version in client.run(importlib.metadata.version, "attitude_control", on_error="return").items():
        if version != __version__:
            has = f"attitude_control {version}" if isinstance(version, str) else "no attitude_control"
            raise ClusterError(f"the worker at {worker} has {has}; install version {__version__} there")
    for worker, digest in client.run(code_digest, on_error="return").items():
        if digest != code_digest():
            raise ClusterError(
                f"the worker at {worker} has other code than this; install the same attitude_control there"
            )


@contextlib.contextmanager
def connected(address: str | None, workers: int) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("campaigns need Dask: pip install 'dask[distributed]'") from None
    with contextlib.ExitStack() as stack:
        if address is None:
            client = Client(stack.enter_context(_local_cluster(workers)), set_as_default=False)
            if not hasattr(signal, "pthread_sigmask"):
                client.run(signal.signal, signal.SIGINT, signal.SIG_IGN)
        else:
            try:
                client = Client(address, timeout=CONNECT_S, set_as_default=False)
            except (OSError, ValueError) as error:
                raise ClusterError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        stack.callback(client.close)
        if address:
            _check_workers(client, address)
        yield client


def _result(client: Any, future: Any, interrupted: Callable[[], bool]) -> Any:
    """Dask gives a dead worker's batches to the others by itself. This gives up only when none is left."""
    staffed_s, done = time.monotonic(), threading.Event()
    future.add_done_callback(lambda _: done.set())
    while not interrupted():
        # A time-out just as Dask begins to gather spoils every later gathering, so that starts only once it is done.
        if done.wait(_POLL_S):
            with contextlib.suppress(TimeoutError, UnboundLocalError):  # the second is Dask's, for a cancelled one
                return future.result(timeout=CONNECT_S)
        if client.status == "running" and client.nthreads():
            staffed_s = time.monotonic()
        elif time.monotonic() - staffed_s > NO_WORKERS_S:
            raise ClusterError(f"there have been no workers for {NO_WORKERS_S:g} s")
    return None


def outcomes_in_order(
    client: Any, work: Callable[[Batch], Outcomes], batches: Iterable[Batch], interrupted: Callable[[], bool]
) -> Iterator[Outcomes]:
    waiting, pending, order = iter(batches), deque[Any](), itertools.count()
    try:
        while True:
            ahead = _BATCHES_AHEAD * max(1, sum(client.nthreads().values()))
            while len(pending) < ahead and (batch := next(waiting, None)):
                pending.append(client.submit(work, batch, pure=False, retries=2, priority=-next(order)))
            if not pending or (outcomes := _result(client, pending.popleft(), interrupted)) is None:
                return
            yield outcomes
    except (ClusterError, InputError):
        raise
    except Exception as error:  # whatever a worker or the scheduler raised
        if not interrupted():
            raise ClusterError(f"the cluster failed: {type(error).__name__}: {error}") from None


@contextlib.contextmanager
def working(
    work: Callable[[Batch], Outcomes], scheduler: str | None, workers: int, interrupted: Callable[[], bool], here: bool
) -> Iterator[Callable[[Iterable[Batch]], Iterator[Outcomes]]]:
    """Yields a function from batches to their outcomes, in order. ``here`` does the work in this process."""
    if here:
        yield lambda batches: map(work, itertools.takewhile(lambda _: not interrupted(), batches))
        return
    with connected(scheduler, workers) as client:
        yield lambda batches: outcomes_in_order(client, work, batches, interrupted)
