"""The jobs of a suite on a Dask cluster. Workers get each model with its includes, so they need no shared folder."""

from __future__ import annotations

import contextlib
import logging
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from sabs.support.diagnostics import Diagnostic, InputError, LimitError
from sabs.support.spans import Source
from sabs.verification.results import FileResult
from sabs.verification.suite.file_jobs import verify_one
from sabs.verification.verify_request import VerifyRequest

_CONNECT_SECONDS = 10


def verify_on_cluster(
    sources: Iterable[Source | FileResult],
    request: VerifyRequest,
    address: str,
    warn: Callable[[Diagnostic], None],
) -> Iterator[tuple[int, FileResult]]:
    """Like `suite.verify_all`. The scheduler gives the jobs of a worker that dies to another."""
    distributed = _distributed()
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        hint = "give an address such as tcp://HOST:8786, as `dask scheduler` prints it"
        raise InputError(f"cannot reach the scheduler at {address}: {error}", hint=hint) from None
    lost = LimitError(f"the scheduler at {address} has gone", hint="its log may say why; start it again")
    with client:
        jobs = {}
        with contextlib.suppress(OSError):
            if not client.nthreads():
                warn(Diagnostic(f"the scheduler at {address} has no worker yet, so the jobs wait"))
        for position, source in enumerate(sources):
            if isinstance(source, FileResult):
                yield position, source
                continue
            try:
                jobs[client.submit(_job, source, request, pure=False)] = position, source.name
            except Exception:
                if client.status == "running":
                    raise
                yield position, FileResult(source.name, error=lost)
        for job in distributed.as_completed(jobs, loop=client.loop):
            position, file = jobs.pop(job)
            try:
                result = job.result()
            except Exception as error:
                message = f"the cluster did not finish {file}: {type(error).__name__}: {error}"
                hint = "every worker needs the same version of sabs, and enough memory"
                is_lost = client.status != "running" or "scheduler-connection-lost" in message
                result = FileResult(file, error=lost if is_lost else LimitError(message, hint=hint))
            yield position, result


def _job(source: Source, request: VerifyRequest) -> FileResult:
    from sabs.verification.verify_file import warm_up

    warm_up()
    return verify_one(source, request)


def _distributed() -> Any:
    try:
        import distributed
    except ImportError:
        hint = "install sabs with its extra: pip install '.[cluster]' in the checkout"
        raise InputError("--scheduler needs Dask, which is not installed", hint=hint) from None
    # It logs tracebacks as it tries to reconnect. The results name the cause.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    return distributed
