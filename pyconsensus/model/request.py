"""What was asked, as one record. It is plain data, and the same in TOML and in JSON."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Final, NoReturn

from pyconsensus.model.comparison import Comparison
from pyconsensus.model.tables import reasons_of
from pyconsensus.reading.settings import SETTINGS_FORMAT, About
from pyconsensus.support.checks import SEED
from pyconsensus.support.strict_json import plain

OFF: Final = "none"
"""The word for a setting that is switched off, since TOML has no null."""
LATER = ("like", "relative")
"""Settings that are stored only if they are set, so that earlier releases can read the rest."""


class _Frozen(dict[str, Any]):
    """A dictionary that cannot be changed, and that other processes can be sent."""

    def _refuse(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise TypeError("A request cannot be changed. Edit the copy that to_dict gives.")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return _Frozen, (dict(self),)


@dataclass(frozen=True, kw_only=True)
class Request:
    """All that decides a result, beside the numbers that the laboratories reported.

    Attributes:
        analysis: ``"fit"``, ``"circulation"`` or ``"link"``.
        method: The method's name. In a link it is that of the key comparison.
        backend: ``"python"`` or ``"r"``.
        coverage: The probability of the interval.
        seed: The seed of whatever is sampled.
        transform: The scale on which the values are combined, if it is not their own.
        transfer: The uncertainty that is added to each in squares, beside a column
            ``u_transfer``. With ``"none"``, that column is not added either.
        doe: The form of the degrees of equivalence, ``"mra"`` or ``"loo"``, if any are asked for.
        ignore_dark: Whether those leave dark uncertainty out of each laboratory's own error.
        doe_k: Their coverage factor, if they are not for 95 %.
        derived: The options that were not chosen, but followed from the data.
        options: Every option of the method or the design, with None for one that was not chosen.
        read: The keywords with which the table was read, and the ``correlation`` of its results.
        exclude: Each laboratory that is left out of the consensus, with the reason or None.
            False stands for one that counts although its table excludes it.
        report: The ``title``, ``date``, ``notes``, ``status`` and ``reference_name`` of a report,
            and whether it has ``bilateral`` matrices and ``sections`` for single measurands.
        key: In a link, the request of the key comparison, or of the earlier link.
        relative: The unit of relative degrees of equivalence, if they are asked for.
        like: The program whose figures are given, ``"nicob"`` or ``"decision-tree"``, if any.
    """

    analysis: str = "fit"
    method: str
    backend: str = "python"
    coverage: float = 0.95
    seed: int = SEED
    transform: str | None = None
    transfer: float | str = 0.0
    doe: str | None = None
    ignore_dark: bool = False
    doe_k: float | None = None
    derived: tuple[str, ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    read: Mapping[str, Any] = field(default_factory=dict)
    exclude: Mapping[str, str | bool | None] = field(default_factory=dict)
    report: About = field(default_factory=About)
    key: Request | None = None
    like: str | None = None
    relative: str | None = None

    def __post_init__(self) -> None:
        for name in ("options", "read", "exclude"):
            object.__setattr__(self, name, _Frozen(getattr(self, name)))

    def to_dict(self) -> dict[str, Any]:
        """The request as a settings file and a stored result hold it."""
        entries = {entry.name: getattr(self, entry.name) for entry in fields(self)} | {
            "options": {name: OFF if v is None else v for name, v in self.options.items()},
            "exclude": {lab: True if why is None else why for lab, why in self.exclude.items()},
            "report": self.report.given(),
            "key": {} if self.key is None else self.key.to_dict(),
        }
        entries["key"].pop("format", None)
        for name in LATER:
            if entries[name] is None:
                del entries[name]
        stated = {name: OFF if v is None else v for name, v in entries.items() if v != {}}
        return {"format": SETTINGS_FORMAT, **plain(stated)}


def value_of(request: Request, name: str) -> Any:
    """The value that a request has for an option, by the option's keyword."""
    if name in request.options:
        return request.options[name]
    return getattr(request, "seed" if name == "rng" else name, None)


def chosen_options(request: Request) -> dict[str, Any]:
    """The options that have a value, as keywords for the function of the method or the design."""
    return {name: value for name, value in request.options.items() if value is not None}


def as_carried_out(
    request: Request, data: Comparison, settings: Mapping[str, Any], derived: Sequence[str]
) -> Request:
    """A request with what its fit made of the options, and with what was done to its data."""
    options = {}
    for name in request.options:
        used = None if name in derived else settings.get(name)
        # By label, numbers for each laboratory still hold when the rows have changed places.
        options[name] = dict(zip(data.labs, used, strict=True)) if isinstance(used, list) else used
    read = dict(data.reading.keywords) if data.reading else {}
    unseen = read.pop("exclude", {})
    if pairs := data.correlations():
        read["correlation"] = pairs
    return replace(
        request,
        seed=settings["rng"],
        derived=tuple(derived),
        options=options,
        read=read,
        exclude=unseen | reasons_of(data),
    )
