"""The part of speed.py on documents for many measurands, and for many laboratories."""

import tempfile
from pathlib import Path

import numpy as np
from markdown_table import show, shown
from measuring import used

FORMATS = (".html", ".docx", ".xlsx", ".json", ".csv", ".tex", ".md")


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
    output = table.with_name(f"out{extension}")
    return used("fit", table, "--doe=mra", "--jobs=1", "--method=reml", "--output", output)


def documents():
    columns = []
    with tempfile.TemporaryDirectory() as folder:
        small, large, wide = (
            spectrum(Path(folder) / f"{count}.csv", count, labs)
            for count, labs in ((40, 15), (400, 15), (1, 1000))
        )
        for extension in FORMATS:
            (short, _), (long, memory) = written(small, extension), written(large, extension)
            columns.append([shown(long), f"{long / short:.1f}", f"{memory:.0f}", ""])
            if extension in (".xlsx", ".json"):
                taken, memory = written(wide, extension)
                columns[-1][-1] = f"{shown(taken)}; {memory:.0f}"
    titles = [
        "400 measurands of 15 laboratories",
        "That over 40 (12 at most)",
        "MB for 400 (under 500)",
        "1,000 laboratories; MB (under 1,000)",
    ]
    show(["`fit --method reml --doe mra` to a file", *FORMATS], zip(titles, *columns, strict=True))
