"""Analyses that are drawn at random from the registries, so that a new option is tried at once."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

import pyconsensus as pc
from pyconsensus.methods.registry import METHODS
from pyconsensus.methods.registry.analyses import ANALYSES

INPUTS = Path(__file__).parents[1] / "inputs"
SCALES = ("log", "box-cox:0.5")
_KEY = pd.read_csv(INPUTS / "key.csv").assign(value=[100.32, 99.82, 100.19, 100.07, 99.78])
_KEY = _KEY.assign(n=[6, 9, 5, 12, 8], s=1.5 * _KEY.uncertainty)


def write_tables():
    _KEY.to_csv("key.csv", index=False)
    for name in ("regional.csv", "two-loops.csv"):
        Path(name).write_text((INPUTS / name).read_text())
    pd.read_csv("two-loops.csv").query("artefact == 'R1'").to_csv("one-loop.csv", index=False)
    Path("pairs.csv").write_text("Alda,Corv,0.4\n")


def options_of(analysis, method):
    own = METHODS[method].options if ANALYSES[analysis].whose_method else ()
    return [*own, *ANALYSES[analysis].options]


def value_for(option, rng, scale=None):
    """A value that is not the default, from what the option says of itself."""
    if option.kind in ("choice", "lab", "scale"):
        words = {"lab": ("Birk", "Corv"), "scale": SCALES}.get(option.kind, option.choices)
        return str(rng.choice([word for word in words if not option.is_default(word)] or words))
    if option.kind == "ratio":
        return str(rng.choice(["%", "ppm", "1e-9", "mGy/Gy"]))
    if option.kind == "flag":
        return True
    if option.kind == "numbers":
        return rng.integers(1, 9, len(_KEY)).tolist()
    low, high, _ = option.bounds
    if option.kind == "count":
        return int(low + rng.integers(6, 12)) * (20 if low >= 100 else 1)
    if option.choices and not option.is_default(option.choices[0]) and rng.random() < 0.2:
        return option.choices[0]
    if not option.unit:
        return float(f"{low + rng.uniform(0.3, 0.9) * min(high - low, 3):.3g}")
    size, on = (
        rng.uniform(0.055, 0.1),
        pc.Transformation(scale) if scale and option.unit == "fit" else None,
    )
    if option.position:
        return round(float(on(100 + size) if on else 100 + size), 5)
    return float(f"{size * (on.derivative(100) if on else 1):.3g}")


def as_flags(keywords):
    names = {option.name: option for a in ANALYSES for m in METHODS for option in options_of(a, m)}
    flags = []
    for name, value in keywords.items():
        flag = names[name].flag if name in names else f"--{name}"
        text = ",".join(map(str, value)) if isinstance(value, list) else value
        flags.append(flag if value is True else f"{flag}={text}")
    return flags


@dataclass
class Drawn:
    analysis: str
    method: str
    options: dict = field(default_factory=dict)
    reading: dict = field(default_factory=dict)

    @property
    def table(self):
        loops = "one-loop.csv" if "relative" in self.options else "two-loops.csv"
        tables = {"fit": "key.csv", "circulation": loops, "link": "regional.csv"}
        return tables[self.analysis]

    @property
    def source(self):
        return [self.analysis, self.table, *(["--to=key.csv"] if self.analysis == "link" else ())]

    @property
    def command(self):
        return [*self.source, *as_flags({"method": self.method} | self.options | self.reading)]

    def in_python(self):
        data = pc.read(self.table, repeats=self.analysis == "circulation", **self.reading)
        key = ["key.csv"] if self.analysis == "link" else []
        result = getattr(pc, self.analysis)(data, *key, self.method, **self.options)
        result.to_dict()
        return result


def drawn(analysis, method, seed, like=None):
    """The first draw that can be carried out. Some options exclude or need one another."""
    rng = np.random.default_rng([seed, *method.encode(), *analysis.encode()])
    for _ in range(300):
        options = [option for option in options_of(analysis, method) if option.name != "like"]
        case = Drawn(analysis, method, {"like": like} if like else {})
        for option in sorted(options, key=lambda option: option.kind != "scale"):
            if rng.random() < 0.55:
                case.options[option.name] = value_for(option, rng, case.options.get("transform"))
        case.reading = {"exclude": "Alda"} if rng.random() < 0.5 else {}
        case.reading |= {"correlation": "pairs.csv"} if rng.random() < 0.4 else {}
        try:
            result = case.in_python()
        except pc.InputError:
            continue
        if result.request.doe or not result.request.ignore_dark:
            return case, result
    raise AssertionError(f"No draw suits {method}")
