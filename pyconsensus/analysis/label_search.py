"""Finding laboratories' labels in any text, whatever its case, accents, spacing or script."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import accumulate, groupby
from os.path import commonprefix
from typing import NamedTuple

from pyconsensus.reading.vocabulary import ROLE_OF

_WORD = re.compile(r"[^\W_]+")
_GAP = r"(?:[^\w\n]|_){0,4}"
_UNSPACED = ("CJK", "HIRAGANA", "KATAKANA", "HANGUL", "THAI", "LAO", "KHMER", "MYANMAR", "TIBETAN")


class Hit(NamedTuple):
    """A place where a label stands.

    Attributes:
        start, end: The place in the text; ``span`` is the place in the folded text.
        labs: The labels that are spelt so, which are several if they differ in case or accents.
        whole: Whether it is a word of its own, and no part of a longer one.
    """

    start: int
    end: int
    span: tuple[int, int]
    labs: list[str]
    whole: bool


@cache
def _folded_letter(letter: str) -> str:
    plain = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", letter).casefold())
    kept = (part for part in plain if unicodedata.category(part) not in ("Mn", "Mc", "Me", "Cf"))
    return "".join(kept).replace("ı", "i")


def folded(text: str) -> str:
    """Text without case, accents and invisible characters."""
    return text.lower() if text.isascii() else "".join(map(_folded_letter, text))


@cache
def _is_unspaced(letter: str) -> bool:
    return unicodedata.name(letter, "").startswith(_UNSPACED)


def size(label: str) -> int:
    """How telling a label is, in letters. A Chinese one counts twice, and a digit alone little."""
    letters = [letter for letter in label if letter.isalnum()] or list(label)
    count = sum(1 + (unicodedata.east_asian_width(letter) == "W") for letter in letters)
    return min(count - 1, 2) if "".join(letters).isdigit() else count


def _joins(before: str, after: str) -> bool:
    """Whether two neighbours belong to one word."""
    pair = before + after
    return len(pair) == 2 and pair.isalpha() and not any(map(_is_unspaced, pair))


class LabelSearch:
    """Searches for those labels that have at least the ``least`` `size`.

    A label of two letters counts only as a whole word in its own case. One of three counts as a
    whole word in any case, and within a word in its own. A longer one counts anywhere.
    """

    def __init__(self, labels: Iterable[str], least: int = 2) -> None:
        self._labels: dict[str, list[str]] = {}
        self._after_gap: set[str] = set()
        for label in labels:
            # A text names PTBᵃ without the mark of its footnote.
            bare = "".join(c for c in label if not unicodedata.decomposition(c).startswith("<su"))
            for spelling in {label, bare}:
                if size(spelling) >= least and (plain := folded(spelling).strip()):
                    words = _WORD.findall(plain) or [plain]
                    self._labels.setdefault("".join(words), []).append(label)
                    starts = zip(accumulate(words), words[1:], strict=False)
                    self._after_gap.update(before + word[0] for before, word in starts)
        self._pattern = re.compile(f"(?=({self._tree(sorted(self._labels), 0) or '(?!)'}))")

    def _tree(self, spellings: list[str], at: int) -> str:
        """A pattern for the rest of sorted spellings that are alike up to ``at``; the longest wins.

        It branches where they do, so a search takes hardly longer for many labels than for few.
        """
        branches = []
        for _, group in groupby((s for s in spellings if s[at:]), lambda s: s[at]):
            stem = commonprefix(alike := list(group))  # noqa: RUF071 (they are no paths)
            letters = (
                _GAP * (stem[: j + 1] in self._after_gap) + re.escape(stem[j])
                for j in range(at, len(stem))
            )
            branches.append("".join(letters) + self._tree(alike, len(stem)))
        return f"(?:{'|'.join(branches)}){'?' * (len(spellings[0]) == at)}" if branches else ""

    def hits(self, text: str) -> Iterator[Hit]:
        """Each place, from the left; of two labels that start alike, the longer."""
        plain = folded(text)
        if not self._pattern.search(plain):
            return
        places: Sequence[int] = range(len(text))
        if not text.isascii():
            places = [j for j, letter in enumerate(text) for _ in _folded_letter(letter)]
        reached = 0
        for found in self._pattern.finditer(plain):
            (start, end), said = found.span(1), found[1]
            edges = (plain[start - 1 : start], said[0]), (said[-1], plain[end : end + 1])
            if end <= reached or any(a.isdigit() and b.isdigit() for a, b in edges):
                continue
            labs = self._labels["".join(_WORD.findall(said)) or said]
            whole = not any(_joins(*edge) for edge in edges)
            first, last = places[start], places[end] if end < len(plain) else len(text)
            exact, letters = text[first:last] in labs, min(size(labs[0]), size(text[first:last]))
            if letters > 3 or (exact + whole >= 4 - letters):
                reached = end
                yield Hit(first, max(last, places[end - 1] + 1), (start, end), labs, whole)


def telling_words(labels: Iterable[str]) -> set[str]:
    """The words of some labels by which a text may name one in short, as Zorba for Zorba (DE)."""
    found = set()
    for label in labels:
        words = re.findall(r"[^\W\d_]+", label)
        if words != [label]:
            found |= {word for word in words if size(word) >= 4 - word.isupper()}
    return {word for word in found if ROLE_OF.get(folded(word)) not in ("lab", "name")}
