"""Spreads independent runs over the cores."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import TypeVar

from threadpoolctl import threadpool_limits
from tqdm import tqdm

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")


def run_all(work: Callable[[_Job], _Result], jobs: Sequence[_Job], label: str) -> list[_Result]:
    """Return `work(job)` for each job, in order, with a progress bar on stderr."""
    results = []
    with tqdm(total=len(jobs), desc=label, unit="run", leave=False) as bar:
        # The first run compiles the kernels and raises any error in the set-up, once for all.
        results.append(work(jobs[0]))
        bar.update()
        linux = hasattr(os, "sched_getaffinity")
        cores = len(os.sched_getaffinity(0)) if linux else os.cpu_count() or 1
        context = multiprocessing.get_context("fork" if linux else "spawn")
        pool = ProcessPoolExecutor(max(min(cores, len(jobs) - 1), 1), context, _prepare_worker)
        try:
            for result in pool.map(work, jobs[1:]):
                results.append(result)
                bar.update()
        finally:
            pool.shutdown(cancel_futures=True)
    return results


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    threadpool_limits(1)
