"""The same jobs on a Dask cluster.

Each Dask thread hands its jobs to a `Worker` of its own, so crashes and hangs end as they do
locally. A job carries its instance and the user's modules; no file is shared.
"""

import contextlib
import logging
import secrets
import tempfile
import threading
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from obp_core.model.errors import InputError, ObpError
from obp_models.harness.execution.jobs import Job, Outcome
from obp_models.harness.execution.payloads import Sources, own_fingerprint
from obp_models.harness.execution.pool import Worker

logger = logging.getLogger("obp")

_CONNECT_SECONDS = 10
_JOBS_PER_THREAD = 3  # sent ahead, so that no thread waits for us


class Cluster:
    def __init__(self, address: str, sources: Sources) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("--scheduler needs Dask; install obp's extra `cluster`") from None
        if not address.strip():  # Dask would start a cluster of its own
            raise InputError("--scheduler needs an address, such as tcp://127.0.0.1:8786")
        try:
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError, AssertionError) as error:
            raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
        self._client, self._address = client, address
        self._order = (secrets.token_hex(8), own_fingerprint(), dict(sources))

    def perform(self, jobs: Sequence[Job]) -> Iterator[Outcome]:
        """The outcomes, as they come. Dask repeats a job whose worker is lost."""
        import distributed

        waiting, sent = iter(jobs), dict[Any, Job]()
        arrivals = distributed.as_completed(loop=self._client.loop)

        def send_more() -> None:
            room = _JOBS_PER_THREAD * max(sum(self._client.nthreads().values()), 1) - len(sent)
            for job in islice(waiting, max(room, 0)):
                future = self._client.submit(_perform, job, *self._order, pure=False)
                sent[future] = job
                arrivals.add(future)

        try:
            if not self._client.nthreads():
                logger.warning("The scheduler has no workers yet; waiting for one.")
            send_more()
            for future in arrivals:
                job = sent.pop(future)
                try:
                    yield future.result()
                except distributed.KilledWorker:
                    yield Outcome(job.key, error="it lost worker after worker", was_killed=True)
                send_more()
        except ObpError:
            raise
        except Exception as error:  # Dask has many ways to say that it lost the scheduler
            cause = f"{type(error).__name__}: {error}".splitlines()[0].rstrip(".")
            raise ObpError(
                f"the cluster at {self._address} failed ({cause}); the same command resumes"
            ) from None

    def close(self) -> None:
        with contextlib.suppress(Exception):  # the cluster may be gone
            if self._client.status == "running":
                self._client.run(_dismiss, self._order[0], on_error="ignore")
        self._client.close()


class _Guest:
    """A `Worker` that finds the modules of one client."""

    def __init__(self, client: str, sources: Sources) -> None:
        self.client, self.folder = client, tempfile.TemporaryDirectory(prefix="obp-")
        for path, source in sources.items():
            file = Path(self.folder.name, path)
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(source)
        self.worker = Worker([self.folder.name])

    def close(self) -> None:
        self.worker.close()
        self.folder.cleanup()


_GUESTS: dict[int, _Guest] = {}  # on a Dask worker, by thread


def _perform(job: Job, client: str, fingerprint: str, sources: Sources) -> Outcome:
    if fingerprint != own_fingerprint():
        raise InputError("a worker of the cluster has another version of obp; install this one")
    guest = _GUESTS.get(threading.get_ident())
    if guest is None or guest.client != client:
        if guest is not None:
            guest.close()
        guest = _GUESTS[threading.get_ident()] = _Guest(client, sources)
    return guest.worker.perform(job)


def _dismiss(client: str) -> None:
    for guest in list(_GUESTS.values()):
        if guest.client == client:
            guest.close()
