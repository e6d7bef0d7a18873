"""The figures that NIST's two programs print, where they depart from the methods' definitions.

The methods know nothing of this package. Each imitation starts from our own result, changes what
the program does otherwise, and says so with our number beside the program's.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from pyconsensus.methods.like import decision_tree, nicob
from pyconsensus.methods.like.departures import table_of
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus
from pyconsensus.model.equivalence import Equivalence
from pyconsensus.model.request import Request
from pyconsensus.support import phrases
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.phrases import Phrase


class Program(NamedTuple):
    """What a program can do.

    Attributes:
        methods: For each of our methods that it has, the function that imitates it.
        choices: The values that it has of the options of which it lacks some.
        forms: Its forms of degrees of equivalence.
        ignores_dark: Whether it also has them without dark uncertainty.
    """

    title: str
    methods: Mapping[str, Callable[..., Consensus]]
    choices: Mapping[str, tuple[Any, ...]]
    forms: tuple[str, ...]
    ignores_dark: bool = False


PROGRAMS = {
    "nicob": Program(
        "NICOB 1.4",
        {"dl": nicob.dersimonian_laird, "bayes": nicob.bayes, "pool": nicob.pool},
        {
            "uncertainty": ("bootstrap", "plain", "modified-knapp-hartung"),
            "effects": ("gauss", "laplace"),
            "tau_prior": ("half-cauchy",),
            "prior_dof": (),
        },
        ("mra", "loo"),
    ),
    "decision-tree": Program(
        "the Decision Tree 1.0.4",
        {
            "dl": decision_tree.adaptive_average,
            "bayes": decision_tree.bayes,
            "weighted-median": decision_tree.weighted_median,
        },
        {
            "uncertainty": ("bootstrap", "plain"),
            "effects": ("gauss", "laplace", "skew-t"),
            "tau_prior": ("half-cauchy",),
            "prior_dof": (decision_tree.PRIOR_DOF,),
        },
        ("mra",),
        ignores_dark=True,
    ),
}


def imitated(data: Comparison, request: Request, options: Mapping[str, Any]) -> Consensus:
    """The result that the request's program gives, with the ``options`` of its method.

    Raises:
        InputError: The program lacks the method or an option's value, or cannot take the data.
    """
    program = PROGRAMS[str(request.like)]
    if request.method not in program.methods:
        raise _lacking(
            program,
            Phrase("the {name} method", name=phrases.method(request.method)),
            Phrase("Use one of {its}", its=phrases.series(map(phrases.method, program.methods))),
        )
    for name, choices in program.choices.items():
        if name in options and options[name] not in choices:
            others = phrases.joined((phrases.give(**{name: c}) for c in choices), ", or ")
            instead = Phrase("Give {others}", others=others) if choices else "Leave it out"
            raise _lacking(program, phrases.give(**{name: options[name]}), instead)
    if data.correlation is not None:
        raise _lacking(program, "correlations", "Leave them out")
    if request.backend != "python":
        raise refusal(
            "not-in-program",
            "The figures of {program} are computed in Python alone. The R back end follows the "
            "methods' definitions, so it can neither give nor cross-check them.",
            "Do without R, or give {give:like=none}.",
            program=phrases.words(program.title),
        )
    result = program.methods[request.method](data, **options)
    tables = partial(_equivalence, program, result)
    return replace(result, title=f"{result.title}, like {program.title}", _equivalence=tables)


def _equivalence(program: Program, result: Consensus, kind: str, ignore_dark: bool) -> Equivalence:
    if kind not in program.forms:
        instead = Phrase("Give {give:doe=mra}")
        raise _lacking(program, "leave-one-out degrees of equivalence", instead)
    if ignore_dark and not program.ignores_dark:
        raise _lacking(program, "degrees of equivalence without dark uncertainty", "Keep it in")
    return table_of(result, kind, ignore_dark)


def _lacking(program: Program, what: str, instead: str) -> InputError:
    return refusal(
        "not-in-program",
        "{program} does not have {what}.",
        "{instead}. {give:like=none} gives our own figures.",
        program=phrases.words(program.title[0].upper() + program.title[1:]),
        what=what if isinstance(what, Phrase) else phrases.words(what),
        instead=instead if isinstance(instead, Phrase) else phrases.words(instead),
    )
