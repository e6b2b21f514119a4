"""A Dask cluster as the executor of a study's runs."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from rigs.errors import InputError, RigError
from rigs.studies.journal import code_fingerprint

PATIENCE_S = 15


@contextmanager
def cluster_executor(address: str) -> Iterator[tuple[Executor, int]]:
    """The cluster's executor and its number of threads. Dask reruns what a lost worker held."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--cluster needs Dask: pip install 'drawbar[cluster]'") from None
    try:
        client = Client(address, timeout=PATIENCE_S, set_as_default=False)
    except (ValueError, TypeError) as error:
        raise InputError(f"--cluster {address}: not a scheduler's address: {error}") from None
    except OSError:
        raise RigError(f"no Dask scheduler answers at {address}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=PATIENCE_S)
        except TimeoutError:
            raise RigError(f"the Dask scheduler at {address} has no workers") from None
        try:
            versions = set(client.run(code_fingerprint).values())
        except ImportError:
            versions = {"none"}
        if versions != {code_fingerprint()}:
            raise RigError(f"every worker at {address} needs this same version of drawbar")
        try:
            yield client.get_executor(pure=False), max(sum(client.nthreads().values()), 1)
        except Exception:
            if client.status == "running":
                raise
            raise RigError(f"lost the Dask scheduler at {address}") from None
