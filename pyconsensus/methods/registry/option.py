"""An option says what it is, so that no other code needs to guess from its name."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from pyconsensus.model.relative import checked_unit
from pyconsensus.model.request import OFF
from pyconsensus.model.transformations import Transformation
from pyconsensus.support import checks, phrases
from pyconsensus.support.errors import refusal
from pyconsensus.support.phrases import Phrase


def flag_for(keyword: str) -> str:
    """A keyword's name on the command line, also for the command that a report quotes."""
    return "--" + {"rng": "seed"}.get(keyword, keyword).replace("_", "-")


class Bounds(NamedTuple):
    """The range of a number. The ends belong to it unless it is ``open``."""

    low: float = -1e100
    high: float = 1e100
    open: bool = False

    def hold(self, number: float) -> bool:
        """Whether a number is within the range."""
        return self.low < number < self.high if self.open else self.low <= number <= self.high

    def __str__(self) -> str:
        low, high = (f"{end:,}" if isinstance(end, int) else f"{end:.9g}" for end in self[:2])
        if not self.open:
            return f"from {low} to {high}"
        return f"above {low}" + ("" if self.high == math.inf else f" and below {high}")


POSITIVE, NOT_NEGATIVE = Bounds(0, math.inf, open=True), Bounds(0)


@dataclass(frozen=True)
class Option:
    """A setting of an analysis or of a method.

    Attributes:
        name: Its keyword in Python.
        kind: ``"numbers"`` has one for each laboratory, ``"lab"`` is a laboratory's label,
            ``"scale"`` names a transformation, and ``"ratio"`` is a unit such as %.
        label: Its name in a table.
        help: What it does, in a sentence without the full stop.
        choices: The words of a choice, with the default first; or those that may stand in place
            of a number.
        default: The default in words, if that is not the first choice.
        needs: What a fit must have for the option to change anything.
        unit: Whether its number is in the unit of the ``"data"``, or on the scale of the ``"fit"``,
            which a transformation changes.
        position: Whether it says where one measurand lies, and so can hardly suit another.
        replaces: The options that cannot hold together with it, and yield when it is set later.
        limit: Why a choice that is known from elsewhere is missing here.
    """

    name: str
    kind: Literal["choice", "number", "count", "numbers", "flag", "lab", "scale", "text", "ratio"]
    label: str
    help: str
    choices: tuple[str, ...] = ()
    default: str = ""
    needs: Literal["", "draws", "dof", "type_b", "adjustment"] = ""
    bounds: Bounds = Bounds()  # noqa: RUF009 (it is immutable)
    unit: Literal["", "data", "fit"] = ""
    position: bool = False
    replaces: tuple[str, ...] = ()
    limit: Phrase | None = None

    @property
    def flag(self) -> str:
        """The option's name on the command line."""
        return flag_for(self.name)

    @property
    def named(self) -> Phrase:
        """The option as a message names it."""
        return phrases.option(self.name)

    @property
    def described(self) -> str:
        """The help with the choices or the default, as sentences."""
        listed = self.kind == "choice"
        text = f"{self.help}: {', '.join(self.choices)}." if listed else f"{self.help}."
        return f"{text} Default: {self.default}." if self.default else text

    def is_default(self, value: object) -> bool:
        """Whether a value is the one that the option has anyway."""
        usual = self.default or (self.choices[0] if self.choices else "False")
        return value is None or str(value).removesuffix(".0") == usual

    def is_off(self, value: object) -> bool:
        """Whether a value switches the option off, so that it has its default again."""
        if isinstance(value, str):
            return value == OFF and OFF not in self.choices
        return value is None or (value is False and self.kind != "flag")

    def suits(self, value: object) -> bool:
        """Whether a value that was chosen for another method's option of this name is one here."""
        return self.kind != "choice" or value in self.choices

    def checked(self, value: Any) -> Any:
        """A value as a request holds it.

        Raises:
            InputError: It is not of the option's kind, or not within its bounds.
        """
        if self.kind == "choice":
            if self.limit and value not in self.choices:
                raise refusal(
                    "bad-option",
                    self.limit,
                    "Give {usual}.",
                    usual=phrases.give(**{self.name: self.choices[0]}),
                )
            return checks.choice(self.named, value, self.choices)
        if self.kind == "scale":
            return (value if isinstance(value, Transformation) else Transformation(value)).name
        if self.kind == "ratio":
            return checked_unit(self.named, value)
        if self.kind == "flag":
            if not isinstance(value, bool | np.bool_):
                raise checks.bad_option(self.named, "True or False", value)
            return bool(value)
        if self.kind == "count":
            if isinstance(value, np.random.Generator) and self.name == "rng":
                return checks.seed(value)
            return checks.count(self.named, value, int(self.bounds.low), int(self.bounds.high))
        if self.kind == "number":
            return self._number(value)
        # The method checks labels, and numbers for each laboratory, against the data.
        return dict(value) if isinstance(value, Mapping) else value

    def _number(self, value: Any) -> float | str:
        if isinstance(value, str) and self.choices:
            if value in self.choices:
                return value
            value = self.parse(value)
        number = checks.real(value)
        if number is None or not self.bounds.hold(number):
            wanted = " or ".join([*self.choices, f"a number {self.bounds}"])
            raise checks.bad_option(self.named, wanted, value)
        return number

    def parse(self, text: str) -> Any:
        """The value for what a user typed."""
        if self.kind == "flag":
            return text == "True"
        if self.kind not in ("number", "count", "numbers") or text in (OFF, *self.choices):
            return text
        try:
            if self.kind == "numbers":
                return [float(entry) for entry in text.split(",")]
            return int(text) if self.kind == "count" and text.isdecimal() else float(text)
        except ValueError:
            wanted = "numbers separated by commas" if self.kind == "numbers" else "a number"
            wanted = " or ".join([*self.choices, wanted])
            raise checks.bad_option(self.named, wanted, text) from None
