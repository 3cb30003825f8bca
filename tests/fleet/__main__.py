"""Many seeds of the fleet simulation: python -m tests.fleet COUNT [FIRST]"""

import logging
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from tests.fleet.checks import wrongs


def main(count, first=0):
    seeds, failed, totals = range(first, first + count), 0, Counter()
    with ProcessPoolExecutor(initializer=logging.disable, initargs=(logging.WARNING,)) as pool:
        for seed, (found, counts) in zip(seeds, pool.map(wrongs, seeds), strict=True):
            totals += counts
            failed += bool(found)
            for wrong in found:
                print(f"seed {seed}: {wrong}", flush=True)
    print(", ".join(f"{name} {number}" for name, number in sorted(totals.items())))
    print(f"{count - failed} passed, {failed} failed")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
