"""Where the cases run: on this machine's cores, or on a Dask cluster."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from functools import cache
from typing import Any

from joblib import Parallel, cpu_count, delayed

from controller.errors import InputError
from controller.text import printable
from hil.results.summary import Summary
from hil.sweep.job import Job, read_content, run_job

Finished = tuple[Job, Summary | str]

_DIED = "The process that ran this case died. It may have run out of memory."
_CONNECT_S = 10
_WORKERS_S = 120


def on_cores(jobs: Sequence[Job], cores: int | None) -> Generator[Finished]:
    """Yields each job as it ends. One core means this process."""
    cores = min(cores or cpu_count(), len(jobs))
    waiting = {job.fingerprint: job for job in jobs}
    while waiting:
        try:
            for fingerprint, result in _in_parallel(list(waiting.values()), cores):
                yield waiting.pop(fingerprint), result
        except BrokenExecutor:
            # A dead worker takes the pool with it. Alone, each suspect shows whether it was why.
            for job in list(waiting.values())[:cores]:
                try:
                    [(_, result)] = _in_parallel([job], cores)
                except BrokenExecutor:
                    result = _DIED
                yield waiting.pop(job.fingerprint), result


def on_cluster(jobs: Sequence[Job], address: str) -> Generator[Finished]:
    """Each input file goes to the cluster once."""
    with _client(address) as client, warnings.catch_warnings():
        from distributed import as_completed

        warnings.filterwarnings("ignore", "Sending large graph")
        # As a task, unlike scattered data, a file outlives the worker that holds it.
        send = cache(lambda path: client.submit(_same, read_content(path), pure=False))
        futures = {
            client.submit(run_job, job, [send(path) for path in job.paths], pure=False): job
            for job in jobs
        }
        for future in as_completed(futures, loop=client.loop):
            try:
                yield futures[future], future.result()
            except Exception as error:
                yield futures[future], f"The cluster did not finish it: {type(error).__name__}."


def _client(address: str) -> Any:
    option = f"--cluster {printable(address)}"
    try:
        from distributed import Client
    except ImportError:
        raise InputError(f"{option}: it needs Dask. Run pip install 'gridbeat[dask]'.") from None
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"{option}: no Dask scheduler answers there. Give it as tcp://HOST:PORT."
        ) from None
    try:
        client.wait_for_workers(1, timeout=_WORKERS_S)
    except TimeoutError:
        client.close()
        raise InputError(f"{option}: it has no workers. Start one with dask worker.") from None
    return client


def _same(content: Any) -> Any:
    return content


def _in_parallel(jobs: list[Job], cores: int) -> Iterator[tuple[str, Summary | str]]:
    pool = Parallel(cores, return_as="generator_unordered", batch_size=1)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="joblib")  # about tasks that Ctrl-C cancels
        yield from pool(delayed(_work)(job, os.getpid()) for job in jobs)


def _work(job: Job, client_pid: int) -> tuple[str, Summary | str]:
    if os.getpid() != client_pid:
        _serve_only(client_pid)
    return job.fingerprint, run_job(job)


@cache
def _serve_only(client_pid: int) -> None:
    """The client handles Ctrl-C. If it is killed, its workers end too."""

    def watch() -> None:
        while os.getppid() == client_pid:
            time.sleep(1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
