"""Time and memory, as the benchmarks measure them."""

import atexit
import re
import runpy
import statistics
import subprocess
import sys
import time
from pathlib import Path


def seconds(work, runs=1):
    """The median time of some runs."""
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def command(*arguments):
    return lambda: subprocess.run(
        [sys.executable, *map(str, arguments)], check=True, capture_output=True
    )


def used(*words):
    """The seconds of processor time and the MB that a command of pyconsensus takes."""
    done = subprocess.run(
        [sys.executable, __file__, *words], capture_output=True, text=True, check=True
    )
    return list(map(float, done.stderr.splitlines()[-1].split()))


def tenfold(small, large):
    """The mean times of two sizes. They take turns of like length, so that load hits both alike."""
    times = [], []
    while sum(times[1]) < 2:
        for j in [0] * 5 + [1] + [0] * 5:
            times[j].append(seconds((small, large)[j]))
    return list(map(statistics.mean, times))


def peak_memory():
    """That of this process, in MB. On Linux getrusage would count its parent's too."""
    import resource

    status = Path("/proc/self/status")
    if status.exists():
        return 1024 * int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1]) / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


if __name__ == "__main__":
    atexit.register(lambda: print(time.process_time(), peak_memory(), file=sys.stderr))
    runpy.run_module("pyconsensus", run_name="__main__")
