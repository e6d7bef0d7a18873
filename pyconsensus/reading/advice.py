"""Advice that is tried before it is given."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from pyconsensus.reading.options import Options
from pyconsensus.reading.vocabulary import SPREADS
from pyconsensus.support import phrases
from pyconsensus.support.errors import InputError
from pyconsensus.support.notices import Notice
from pyconsensus.support.phrases import Phrase, give

Trial = Callable[[Options], bool]
"""Reads the table with some options, or raises, and says whether its numbers look like results."""
_MOST_STEPS = 3
_MOST_OFFERS = 5


class Offer(NamedTuple):
    """The keywords of `pyconsensus.read` that are right under a condition.

    If it is a ``guess``, nothing but the numbers speaks for it.
    """

    condition: Phrase
    keywords: Mapping[str, Any]
    guess: bool = False

    @property
    def sentence(self) -> Phrase:
        """The offer in a remedy."""
        return Phrase("If {that}, give {fix}.", that=self.condition, fix=give(**self.keywords))

    def then(self, further: "Offer") -> "Offer":
        """This offer together with the answer to the question that it raises."""
        keywords = {**self.keywords, **further.keywords}
        if "columns" in keywords:
            keywords["columns"] = {r: c for o in (self, further) for r, c in o.columns.items()}
        condition = phrases.joined([self.condition, further.condition], " and ")
        return Offer(condition, keywords, self.guess or further.guess)

    @property
    def columns(self) -> Mapping[str, Any]:
        """The columns that it names, by role."""
        return dict(self.keywords.get("columns", {}))

    def over(self, options: Options) -> Options:
        """The options with these keywords. A column of spreads replaces one that was named."""
        closed = [*SPREADS] if self.columns.keys() & set(SPREADS) else []
        closed += ["value"] if "replicate" in self.columns else []
        kept = {role: c for role, c in (options.columns or {}).items() if role not in closed}
        return replace(options, **{**self.keywords, "columns": {**kept, **self.columns}})


class Question(InputError):
    """A refusal that options may answer. The remedy of its notice holds without any of them.

    Args:
        choices: Lists of offers, the likeliest first. The first list that holds a good one is used.
        kind: The class of the error that it becomes.
    """

    def __init__(
        self, notice: Notice, *choices: Sequence[Offer], kind: type[InputError] = InputError
    ) -> None:
        super().__init__(notice)
        self.choices, self.kind = choices, kind


def tried(question: Question, options: Options, trial: Trial) -> InputError:
    """The refusal, with the offers that read the table and give numbers that look like results."""
    notice, faults = question.notice, list[Notice]()
    offers = _good(question, None, options, trial, faults, _MOST_STEPS)[:_MOST_OFFERS]
    remedy = [*(offer.sentence for offer in offers), notice.remedy]
    if faults and not offers:
        remedy.append(Phrase("No option alone mends this. {fault}", fault=faults[0].finding))
    return question.kind(Notice(notice.code, notice.finding, phrases.joined(remedy)))


def _good(
    question: Question,
    before: Offer | None,
    options: Options,
    trial: Trial,
    faults: list[Notice],
    steps: int,
) -> list[Offer]:
    """The offers that pass. Why others fail is added to ``faults``."""
    for offers in question.choices:
        found, doubtful = list[Offer](), list[Offer]()
        for offer in _following(before, offers):
            try:
                (found if trial(offer.over(options)) else doubtful).append(offer)
            except Question as further:
                if steps > 1:
                    found += _good(further, offer, options, trial, faults, steps - 1)
            except InputError as fault:
                faults += [fault.notice] * (fault.notice.code != "conflicting-options")
        # Results can agree too well, but that must not be the only sign of what a column holds.
        if found := found or [offer for offer in doubtful if not offer.guess]:
            return found
    return []


def _following(before: Offer | None, offers: Sequence[Offer]) -> Iterator[Offer]:
    """The offers that add to an earlier one. Only replicates take the place of its values."""
    for offer in offers:
        if before is None or "replicate" in offer.columns:
            yield offer
        elif _answered(before).isdisjoint(_answered(offer)):
            yield before.then(offer)


def _answered(offer: Offer) -> set[str]:
    roles = {"spread" if role in SPREADS else role for role in offer.columns}
    return roles | offer.keywords.keys() - {"columns"}
