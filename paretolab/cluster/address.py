"""A client of a scheduler that is already running."""

import contextlib
from collections.abc import Iterator
from typing import TYPE_CHECKING

from paretolab._errors import InputError

if TYPE_CHECKING:
    from distributed import Client


@contextlib.contextmanager
def address_client(address: str, *, timeout: float = 10) -> Iterator["Client"]:
    """Connect to ``address``. Leaving closes the connection; the cluster stays up."""
    from distributed import Client

    try:
        client = Client(address, timeout=timeout, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address!r}: {error}. Give the address that "
            "`dask scheduler` prints, such as tcp://127.0.0.1:8786; for tls://, set the keys "
            "in your Dask configuration."
        ) from None
    with client:
        yield client
