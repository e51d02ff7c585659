"""The connection to a Dask scheduler."""

from contextlib import ExitStack
from typing import Any, cast

from weaklink.errors import InputError, require
from weaklink.runtime.jobs import Executor

CONNECT_SECONDS = 10
#: Closed when the command ends.
connections = ExitStack()


def cluster(scheduler: str | None) -> Executor:
    """A client that stays connected until the command ends."""
    if scheduler is None:
        return None
    try:
        client: Any = require("distributed", "cluster").Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {scheduler}: {error}. Check the address, and that the scheduler runs."
        ) from error
    connections.callback(client.close)
    return cast(Executor, client)
