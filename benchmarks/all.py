"""Runs the benchmarks of docs/performance.md, and prints its table: python benchmarks/all.py

It needs the extras "test" and "benchmark", Mosquitto and InfluxDB, on Linux, and takes about
twenty minutes. Their other figures go to stderr.
"""

import os
import platform
import re
import subprocess
import sys
from pathlib import Path

AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma"}
NAMES = (
    *("assessment", "storey_history", "earthquake", "early_verdict", "estimates", "spectrum", "ingest"),
    *("portfolio", "alert_latency", "memory"),
)


def ticks() -> tuple[int, int]:
    """Those that the host took from a virtual machine, and those of work."""
    user, nice, system, _, _, irq, soft, stolen = map(int, Path("/proc/stat").read_text().split()[1:9])
    return stolen, user + nice + system + irq + soft + stolen


def run(name: str, *arguments: str, **environment: str) -> bool:
    command, before = [sys.executable, Path(__file__).with_name(f"{name}.py"), *arguments], ticks()
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True, env=os.environ | environment)
    for line in done.stdout.splitlines():
        print(line, file=sys.stdout if line.startswith("|") else sys.stderr, flush=True)
    stolen, worked = (now - then for now, then in zip(ticks(), before, strict=True))
    print(f"{name}: the host took {stolen / worked:.0%} of the CPU", file=sys.stderr)
    if done.returncode:
        print(f"| {name} | | **It failed** |", flush=True)
    return not done.returncode


def main() -> None:
    processor = Path("/proc/cpuinfo").read_text()
    model = next(iter(re.findall(r"model name\s*: (.+)", processor)), platform.machine())
    bits = 512 if "avx512f" in processor else 256 if "avx2" in processor else 128
    print(f"{model}, {os.cpu_count()} cores, vectors of {bits} bits, Python {platform.python_version()}\n")
    print("| Work | Target | Measured |\n|---|---|---|", flush=True)
    passed = []
    for name in NAMES:
        passed.append(run(name))
        if name == "spectrum" and bits > 256:
            passed.append(run(name, "with AVX2 alone", **AVX2))
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
