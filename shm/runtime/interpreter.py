"""Settings of the Python interpreter for heavy work."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager


def tune_for_serving() -> None:
    """Call it once start-up is over."""
    # Libraries and settings live until exit. Freeze them, or each full collection would stall ingest.
    gc.collect()
    gc.freeze()
    # Samples are freed by their reference counts, so collections find little and can be rare.
    gc.set_threshold(20_000, 20, 50)
    # Ingest gives up the GIL at each read of its socket, and waits this long to have it back.
    sys.setswitchinterval(0.0005)


@contextmanager
def without_collections() -> Iterator[None]:
    """For making millions of objects that all live on, which each collection would go through in vain."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():  # this makes them old without going through them
            gc.freeze()
            gc.unfreeze()
        if enabled:
            gc.enable()
