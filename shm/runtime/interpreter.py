"""Settings of the Python interpreter for a process that does nothing but serve."""

import gc
import sys


def tune_for_serving() -> None:
    """Call it once start-up is over."""
    # Libraries and settings live until exit. Freeze them, or each full collection would stall ingest.
    gc.collect()
    gc.freeze()
    # Samples are freed by their reference counts, so collections find little and can be rare.
    gc.set_threshold(20_000, 20, 50)
    # Ingest gives up the GIL at each read of its socket, and waits this long to have it back.
    sys.setswitchinterval(0.0005)
