"""The time and the peak memory of documents on many measurands, and on many laboratories.

Each is written by the command line in a process of its own. It ends with status 1 if a figure is
beyond its bound. Give "measurands" or "laboratories" for one of the two tables, and extensions for
only some formats.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from markdown_table import show, shown

FORMATS = (".html", ".docx", ".xlsx", ".json", ".csv", ".tex", ".md")
MOST_RATIO, MOST_MB, MOST_MB_OF_LABORATORIES = 12, 500, 1000
CHILD = """
import atexit, runpy, sys, time
from measuring import peak_memory
atexit.register(lambda: print(time.process_time(), peak_memory(), file=sys.stderr))
runpy.run_module("pyconsensus", run_name="__main__")
"""


def spectrum(path, measurands, labs):
    """A made-up table of wavelengths, in which each laboratory has an error of its own."""
    rng = np.random.default_rng(1)
    u, bias = rng.uniform(0.001, 0.003, labs), rng.normal(0, 0.0015, labs)
    lines = ["measurand,lab,value,uncertainty,unit"]
    for j in range(measurands):
        values = 0.3 + j / 1000 + bias * np.cos(j / 40) + rng.normal(0, u / 2)
        lines += [
            f"{400 + 2 * j} nm,Lab {i + 1},{values[i]:.5f},{u[i]:.5f},A/W" for i in range(labs)
        ]
    path.write_text("\n".join(lines) + "\n")
    return path


def written(table, extension):
    """The seconds of processor time and the MB that fitting and writing take."""
    command = ["fit", table, "--doe", "mra", "--jobs", "1", "--method", "reml"]
    command += ["--output", table.with_name(f"out{extension}")]
    done = subprocess.run(
        [sys.executable, "-c", CHILD, *command],
        cwd=Path(__file__).parent,
        capture_output=True,
        text=True,
        check=True,
    )
    return list(map(float, done.stderr.splitlines()[-1].split()))


def measurands(folder, formats):
    small, large = (spectrum(folder / f"{count}.csv", count, 15) for count in (40, 400))
    rows, within = [], True
    for extension in formats or FORMATS:
        (short, _), (long, memory) = written(small, extension), written(large, extension)
        rows.append([extension, shown(short), shown(long), f"{long / short:.1f}", f"{memory:.0f}"])
        within &= long / short <= MOST_RATIO and memory < MOST_MB
    show(["15 laboratories", "40 measurands", "400", "Ratio", "MB for 400"], rows)
    return within


def laboratories(folder, formats):
    table, rows, within = spectrum(folder / "wide.csv", 1, 1000), [], True
    for extension in formats or (".xlsx", ".json"):
        taken, memory = written(table, extension)
        rows.append([extension, shown(taken), f"{memory:.0f}"])
        within &= memory < MOST_MB_OF_LABORATORIES
    show(["1,000 laboratories", "Time", "MB"], rows)
    return within


if __name__ == "__main__":
    asked = sys.argv[1:]
    parts = [part for part in (measurands, laboratories) if part.__name__ in asked]
    with tempfile.TemporaryDirectory() as name:
        formats = [word for word in asked if word.startswith(".")]
        within = [part(Path(name), formats) for part in parts or (measurands, laboratories)]
    sys.exit(0 if all(within) else 1)
