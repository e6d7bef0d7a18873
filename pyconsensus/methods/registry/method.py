"""What the registry says of a method."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

from pyconsensus.methods.registry.option import Option
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus
from pyconsensus.model.request import OFF, Request


class Traits(NamedTuple):
    """What the shared diagnostics must know. The defaults are those that draw the most warnings.

    Attributes:
        uses: The parts of the data that count, of ``dof``, ``n``, ``weights``, ``bias``,
            ``correlation`` and ``reference``.
        dark: Whether it allows for dark uncertainty.
        enough: If so, the number of laboratories from which its 95 % interval covers at least
            90 % in the coverage study.
        by_scatter: Whether its uncertainty rests on the scatter of the values alone.
        plugged: Whether its uncertainty takes variances as exact, although it uses ``dof``.
        added: What a degree of equivalence adds to a laboratory's own variance, in words.
        effect: Whether that is the variance τ² of an effect which every laboratory has.
        singly: Whether it enlarges each uncertainty by that laboratory's own deviation.
        summed: Whether the consensus is a weighted sum with Gaussian errors. A link then takes its
            weights, and otherwise infers them from the degrees of equivalence.
        k: The coverage factor of its degrees of equivalence, if that is not the one for 95 %.
    """

    uses: tuple[str, ...] = ()
    dark: bool = False
    enough: int = 8
    by_scatter: bool = False
    plugged: bool = False
    added: str = ""
    effect: bool = False
    singly: bool = False
    summed: bool = False
    k: float | None = None


@dataclass(frozen=True)
class Method:
    """An entry of the registry.

    Attributes:
        place: Its module in this package and its function, which load when they are needed.
            The module's ``FORMULAS`` are those that a report prints, by the method's name or by
            another of `View.facts`; an underscore starts a subscript.
        summary: What holds of the method with any options, in a paragraph for a report.
        particulars: The sentences that follow it, each by the fact on which it depends.
        equivalence: How it gets the uncertainty of a degree of equivalence in the MRA form.
        left_out: The same for the leave-one-out form.
        source: Where it was published.
        variants: For an option and one of its values, the traits that differ then.
    """

    name: str
    title: str
    place: str
    summary: str
    equivalence: str
    source: str
    options: tuple[Option, ...] = ()
    traits: Traits = field(default_factory=Traits)
    variants: Mapping[tuple[str, object], Mapping[str, Any]] = field(default_factory=dict)
    left_out: str = "u²(D) is the laboratory's own variance plus that of the others' consensus."
    particulars: Mapping[Any, str] = field(default_factory=dict)

    @property
    def module(self) -> ModuleType:
        """The module that holds the method."""
        return import_module(f"pyconsensus.methods.{self.place.rpartition('.')[0]}")

    @property
    def function(self) -> Callable[..., Consensus]:
        """The function that fits the method."""
        found: Callable[..., Consensus] = getattr(self.module, self.place.rpartition(".")[2])
        return found

    def checked(self, name: str, value: Any) -> Any:
        """The value of one of the method's options, once it has passed that option's checks."""
        return next(option for option in self.options if option.name == name).checked(value)

    def request_for(self, data: Comparison) -> Request:
        """What a call of the method's function asks for. That adds no transfer uncertainty."""
        unset = dict.fromkeys(option.name for option in self.options)
        return Request(
            method=self.name,
            options=unset,
            transfer=0.0 if data.u_transfer is None else OFF,
            doe=self.usual_doe,
        )

    @property
    def usual_doe(self) -> str | None:
        """A given reference is of no use without degrees of equivalence, so it always has them."""
        return "mra" if "reference" in self.traits.uses else None

    def traits_for(self, settings: Mapping[str, Any]) -> Traits:
        """The method's traits with some settings."""
        traits = self.traits
        for (name, value), changes in self.variants.items():
            if settings.get(name) == value:
                traits = traits._replace(**changes)
        return traits
