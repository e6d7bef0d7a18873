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
from pyconsensus.reading.settings import About
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.web import controls
from pyconsensus.web.entries import Name
from pyconsensus.web.memory import Memory, fingerprint


class Fits:
    """Fits for one state of the controls.

    Attributes:
        measurands: The data, once they have been read.
        titles: What the settings of single measurands call each of those.
        analysis: The analysis that is chosen.
    """

    def __init__(self, work: Mapping[str, Any], memory: Memory) -> None:
        self._fields, self._own, self._memory = work["fields"], work.get("own", {}), memory
        self.analysis = ANALYSES[controls.value(self._fields, "design")]
        self._keys: dict[Name, str] = {}
        self._work: dict[str, Jobs] = {}
        self.measurands: Measurands = {}
        self.titles: dict[Name, str] = {}

    @property
    def has_alternatives(self) -> bool:
        """Whether other methods can be advised, and compared side by side."""
        return self.analysis.whose_method == "data"

    def options(self, name: Name) -> tuple[Option, ...]:
        """The options of a measurand's method."""
        method = controls.method_of(self._fields | self._own_fields(name))
        return options_of(method, "r") if method in METHODS and self.analysis.whose_method else ()

    def _own_fields(self, name: Name) -> dict[str, Any]:
        return dict(self._own.get(self.titles.get(name)) or self._own.get(name) or {})

    def _layer(self, name: Name, backend: str = "python") -> Layer:
        """A measurand's settings. A stored key comparison keeps its own, so all are overruled."""
        data, own = self.measurands.get(name), self._own_fields(name)
        stored = isinstance(data, Regional) and bool(data.key.settings.method)
        layer = controls.layer_of(self._fields | own, backend, whole=stored)
        shared = len(self.measurands) > 1 and "pool.weights" not in own
        if shared and isinstance(layer.settings.get("weights"), list):
            raise refusal(
                "conflicting-options",
                "One list of weights cannot serve several measurands.",
                "Give the weights in a weight column.",
            )
        return layer

    def jobs(self, backend: str = "python") -> Jobs:
        """Each measurand's request, for Python or for the cross-check in R."""
        if backend not in self._work:
            found, own = Jobs(), {}
            for name, data in self.measurands.items():
                if isinstance(data, InputError):
                    found[name] = data
                else:
                    found[name] = job_for(data, [self._layer(name, backend)], backend == "r")
                    options = (controls.CONTROLS[field].option for field in self._own_fields(name))
                    own[name] = Layer(dict.fromkeys(o.name for o in options if o.unit))
            self._work[backend] = with_shared_warnings(found, Settings(own=own))
        return self._work[backend]

    def numbers(self, backend: str = "python") -> str:
        """A key for all that decides a number."""
        jobs = self.jobs(backend).items()
        each = [(self._key(n), _wordless(job)[1:]) for n, job in jobs if isinstance(job, Job)]
        return fingerprint(list(self.measurands), each)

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
        self._data(name)
        job = self.jobs()[name]
        assert isinstance(job, Job)
        data = job.data
        # The form of the degrees of equivalence and the words of a report need no new fit.
        form = {key: getattr(job.request, key) for key in ("doe", "ignore_dark", "report")}
        bare = _wordless(job).request
        bare = bare if bare.key else replace(bare, doe=None, ignore_dark=False)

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
        return Outcome([result], given=self._layer(result.data.measurand).settings)

    def outcome(self, to_file: bool = False) -> Outcome:
        """The results of all measurands."""
        results, failures, keywords = [], {}, controls.layer_of(self._fields).settings
        self.jobs()  # A fault in the settings is not one measurand's.
        for name in self.measurands:
            try:
                results.append(self.result(name, to_file))
            except InputError as fault:
                failures[str(name)] = fault.notice
        many = None not in self.measurands
        return Outcome(results, failures=failures, many=many, given=keywords)

    def crosschecked(self) -> Outcome:
        """The results of all measurands, each compared with that of R, under the present words."""
        jobs = self.jobs("r")
        bare: Jobs = {n: _wordless(job) if isinstance(job, Job) else job for n, job in jobs.items()}
        found = self._memory(("check", self.numbers("r")), lambda: outcome_of(bare, {}))
        sound = (job for n, job in jobs.items() if str(n) not in found.failures)
        now = {
            result: amended(result, report=job.request.report)
            for result, job in zip(found.results, sound, strict=True)
            if isinstance(job, Job)
        }
        checks = {now[result]: check for result, check in found.crosschecks.items()}
        return replace(found, results=list(now.values()), crosschecks=checks)

    def is_checked(self) -> bool:
        """Whether these numbers have been cross-checked."""
        with suppress(InputError):
            return ("check", self.numbers("r")) in self._memory
        return False

    def compared(self, name: Name) -> Any:
        """All methods side by side."""
        apart = "method", *(option.name for option in FORM)
        keywords = {k: v for k, v in self._layer(name).settings.items() if k not in apart}
        key = "compare", self._key(name), fingerprint(keywords)
        return self._memory(key, lambda: compare(self._data(name), **keywords))

    def advice(self, name: Name) -> Advice | None:
        """The advice, if there is any. Where its fault affects the fit, the fit reports it."""
        if not self.has_alternatives:
            return None
        with suppress(InputError):
            job = self.jobs()[name]
            if isinstance(job, InputError):
                return None
            request = job.request
            asked: Any = {"rng": request.seed, "transform": request.transform or "none"}
            asked["transfer"] = request.transfer
            key = "advice", self._key(name), *asked.values()
            return self._memory(key, lambda: advise(self._data(name), **asked))
        return None

    @staticmethod
    def controls_for(advice: Advice) -> dict[str, Any]:
        """The values of the controls that follow some advice."""
        choice = {"effects": "gauss"} if advice.method == "bayes" else {}
        named = {f"{advice.method}.{k}": v for k, v in (choice | dict(advice.options)).items()}
        return named | {"method": advice.method}


def _wordless(job: Job) -> Job:
    request, in_r = replace(job.request, report=About()), job.in_r
    return job._replace(request=request, in_r=in_r and replace(in_r, report=About()))


def _content(data: Comparison) -> str:
    """A key for all of some data but where they came from, which changes no number."""
    numbers = data.to_dict() | {"reading": data.reading and data.reading.reported}
    key = _content(data.key) if isinstance(data, Regional) else None
    about = data.design, data.measurand, data.unit, data.notes, data.settings
    return fingerprint(numbers, key, about)


def _origin(data: Comparison) -> str:
    reading = data.reading and (data.reading.to_dict(), data.reading.keywords)
    return fingerprint(data.files, reading, isinstance(data, Regional) and _origin(data.key))
