"""`shm`, with the waits of its wall clock cut short to suit samples that come far faster than life.

In seconds it then checkpoints, forgets events and deletes journal segments as it does in minutes.
"""

from functools import partial

from shm.cli.main import main
from shm.monitor import monitor
from shm.monitor.detection import detector
from shm.monitor.ingest import journal

if __name__ == "__main__":
    monitor.CHECKPOINT_SECONDS = 0.2
    monitor.Journal = partial(journal.Journal, segment_bytes=100_000)
    detector._KEEP_WHOLE = 0.2
    main()
