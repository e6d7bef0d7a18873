"""The analyses that the controls ask for. Each measurand's is remembered under its numbers."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pyconsensus.analysis.advice import Advice, advise
from pyconsensus.analysis.jobs import Job, Jobs, job_for, with_shared_warnings
from pyconsensus.analysis.layers import Layer
from pyconsensus.analysis.outcome import Outcome, settled_equivalence
from pyconsensus.analysis.resolver import options_of
from pyconsensus.analysis.running import outcome_of
from pyconsensus.analysis.sensitivity import compare
from pyconsensus.analysis.settings_file import Settings
from pyconsensus.methods.registry import METHODS
from pyconsensus.methods.registry.analyses import ANALYSES, FORM
from pyconsensus.methods.registry.option import Option
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus, amended
from pyconsensus.model.loading import Measurands
from pyconsensus.model.regional import Regional
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.web import controls, stored
from pyconsensus.web.entries import Name
from pyconsensus.web.memory import Memory, fingerprint


class Fits:
    """Fits for one state of the controls.

    Attributes:
        measurands: The data, once they have been read.
        analysis: The analysis that is chosen.
        own: The options of the chosen method.
    """

    def __init__(self, fields: Mapping[str, Any], memory: Memory) -> None:
        self._fields, self._memory = fields, memory
        self.analysis = ANALYSES[fields["design"]]
        # A link without a method takes that of its key comparison.
        chosen = fields.get(controls.method_field(self.analysis.name))
        self._method = chosen if chosen in METHODS else None
        self._keys: dict[Name, str] = {}
        self._work: dict[str, Jobs] = {}
        self.measurands: Measurands = {}
        self.own = self._own("r")

    @property
    def has_alternatives(self) -> bool:
        """Whether other methods can be advised, and compared side by side."""
        return self.analysis.whose_method == "data"

    def _own(self, backend: str) -> tuple[Option, ...]:
        return (
            options_of(self._method, backend) if self._method and self.analysis.whose_method else ()
        )

    def _arguments(self, backend: str = "python") -> dict[str, Any]:
        """The settings that the visitor has chosen.

        A control that still shows what came with the data says nothing, so each measurand keeps
        its own. Nor does an empty one, unless the data had filled it.
        """
        filled = stored.controls(self.measurands).get("settings", {})
        filled = filled if filled.get("design") == self.analysis.name else {}
        changed = {k: v for k, v in self._fields.items() if v != filled.get(k, False)}
        found = controls.given(changed, self._own(backend), f"{self._method}.")
        if found.get("weights") is not None and len(self.measurands) > 1:
            raise refusal(
                "conflicting-options",
                "One list of weights cannot serve several measurands.",
                "Give the weights in a weight column.",
            )
        found |= controls.given(changed, self.analysis.options)
        if self.has_alternatives and "transform" in filled.keys() & changed.keys():
            found.setdefault("transform", None)
        if self._method and controls.method_field(self.analysis.name) in changed:
            found["method"] = self._method
        return found

    def _jobs(self, backend: str = "python") -> Jobs:
        """Each measurand's request, for Python or for the cross-check in R."""
        if backend not in self._work:
            layers, found = [Layer(self._arguments(backend))], Jobs()
            for name, data in self.measurands.items():
                found[name] = (
                    data if isinstance(data, InputError) else job_for(data, layers, backend == "r")
                )
            self._work[backend] = with_shared_warnings(found, Settings())
        return self._work[backend]

    def _data(self, name: Name) -> Comparison:
        data = self.measurands[name]
        if isinstance(data, InputError):
            raise data
        return data

    def _key(self, name: Name) -> str:
        if name not in self._keys:
            self._keys[name] = _content(self._data(name))
        return self._keys[name]

    def result(self, name: Name, to_file: bool = False) -> Consensus:
        """One measurand's result. One that goes ``to_file`` names its source as it is now."""
        data, job = self._data(name), self._jobs()[name]
        assert isinstance(job, Job)
        # The form of the degrees of equivalence needs no new fit.
        form = {"doe": job.request.doe, "ignore_dark": job.request.ignore_dark}
        bare = job.request if job.request.key else replace(job.request, doe=None, ignore_dark=False)

        def fit() -> Consensus | str:
            try:
                return outcome_of({None: job._replace(request=bare)}, {}).results[0]
            except InputError as fault:
                return fault.notice

        key = "fit", self._key(name), name, fingerprint(bare, job.warnings)
        found = self._memory(key, fit)
        if to_file and isinstance(found, Consensus) and _origin(found.data) != _origin(data):
            found = self._memory((key, _origin(data)), fit)
        if isinstance(found, str):
            raise InputError(found)
        found = amended(found, **form)
        settled_equivalence(found, several=True)
        return found

    def alone(self, result: Consensus) -> Outcome:
        """The outcome of one result."""
        return Outcome([result], given=self._arguments())

    def outcome(self, to_file: bool = False) -> Outcome:
        """The results of all measurands."""
        results, failures, keywords = [], {}, self._arguments()
        self._jobs()  # A fault in the settings is not one measurand's.
        for name in self.measurands:
            try:
                results.append(self.result(name, to_file))
            except InputError as fault:
                failures[str(name)] = fault.notice
        many = None not in self.measurands
        return Outcome(results, failures=failures, many=many, given=keywords)

    def crosschecked(self) -> Outcome:
        """The results of all measurands, each compared with that of R."""
        return outcome_of(self._jobs("r"), self._arguments("r"))

    def compared(self, name: Name) -> Any:
        """All methods side by side."""
        apart = "method", *(option.name for option in FORM)
        keywords = {k: v for k, v in self._arguments().items() if k not in apart}
        key = "compare", self._key(name), fingerprint(keywords)
        return self._memory(key, lambda: compare(self._data(name), **keywords))

    def advice(self, name: Name) -> Advice | None:
        """The advice, if there is any. Where its fault affects the fit, the fit reports it."""
        if not self.has_alternatives:
            return None
        with suppress(InputError):
            job = self._jobs()[name]
            if isinstance(job, InputError):
                return None
            rng, scale = job.request.seed, job.request.transform or "none"
            key = "advice", self._key(name), rng, scale
            return self._memory(key, lambda: advise(self._data(name), rng=rng, transform=scale))
        return None

    @staticmethod
    def controls_for(advice: Advice) -> dict[str, Any]:
        """The values of the controls that follow some advice."""
        choice = {"effects": "gauss"} if advice.method == "bayes" else {}
        named = {f"{advice.method}.{k}": v for k, v in (choice | dict(advice.options)).items()}
        return named | {"method": advice.method}


def _content(data: Comparison) -> str:
    """A key for all of some data but where they came from, which changes no number."""
    numbers = data.to_dict() | {"reading": data.reading and data.reading.reported}
    key = _content(data.key) if isinstance(data, Regional) else None
    about = data.design, data.measurand, data.unit, data.notes, data.settings
    return fingerprint(numbers, key, about)


def _origin(data: Comparison) -> str:
    return fingerprint(data.files, data.reading and data.reading.to_dict())
