"""An asymmetric uncertainty whose two sides stand in columns, such as u+ and u−."""

import re
from collections.abc import Iterable
from dataclasses import replace

from pyconsensus.reading.evidence import Evidence, Force
from pyconsensus.reading.given import located
from pyconsensus.reading.headings import Heading, parse_heading
from pyconsensus.reading.layout import Layout
from pyconsensus.reading.options import Options
from pyconsensus.reading.outline import Outline
from pyconsensus.reading.vocabulary import SPREADS
from pyconsensus.support import phrases
from pyconsensus.support.errors import refusal

_SIDES = tuple(
    re.compile(rf"{signs}|(?<![a-z])({words})(?![a-z])|(?<=err){letter}$|(?-i:^{prefix}_)", re.I)
    for signs, words, letter, prefix in (
        (r"\(\+\)|^\+(?!/)|\+(?= |$)", "plus|pos|upper|up|high|hi|oben|sup", "p", "E"),
        (r"\([-−]\)|^[-−]|(?<!/)[-−](?= |$)", "minus|neg|lower|down|low|lo|unten|inf", "m", "e"),
    )
)
"""What marks the heading of the upper side, and of the lower. E_x and e_x are astronomers'."""


def are_bounds(outline: Outline, values: int, sides: Iterable[int]) -> bool:
    """Whether two columns enclose the values, and so are not distances from them."""
    one, other = (outline.columns[j].sizes - outline.columns[values].sizes for j in sides)
    return bool((one * other < 0).any() and not (one * other > 0).any())


def has_sides(headings: Iterable[Heading]) -> bool:
    """Whether some headings are marked as an upper and as a lower side."""
    texts = [heading.whole for heading in headings]
    return all(any(map(side.search, texts)) for side in _SIDES)


def with_sides(outline: Outline, options: Options) -> Outline:
    """Name two columns such as u+ and u− as the two sides of one uncertainty."""
    named = set(located("uncertainty", outline, options))
    sides = []
    for pattern in _SIDES:
        bare = {j: pattern.subn(" ", h.whole) for j, h in enumerate(outline.headings)}
        parsed = {j: parse_heading(text.strip(" _")) for j, (text, count) in bare.items() if count}
        parsed |= {j: parse_heading("u") for j, h in parsed.items() if _names_values(outline, j, h)}
        sides.append({j: h for j, h in parsed.items() if _is_side(h) or j in named})
    both = sides[0] | sides[1]
    stated = [j for j, h in enumerate(outline.headings) if h.role in SPREADS and j not in both]
    given = named if named else stated or options.named.keys() & set(SPREADS)
    if list(map(len, sides)) != [1, 1] or len(both) < 2 or (given and given != both.keys()):
        return outline
    # In x_low, u_low, x_high, u_high the words name measurands.
    others = (h.text for j, h in enumerate(outline.headings) if j not in both)
    if any(m[0].isalpha() for text in others for side in _SIDES if (m := side.search(text))):
        return outline
    both = {j: replace(h, text=outline.headings[j].text, one_sided=True) for j, h in both.items()}
    evidence = [Evidence(Force.GIVEN, j, "uncertainty", both[j]) for j in sorted(both)]
    return replace(outline, evidence=evidence)


def check_sides(layout: Layout, k: float | None, claims: Iterable[Evidence]) -> None:
    """Refuse two sides that are not those of a standard uncertainty."""
    sides, outline = layout.each("uncertainty"), layout.outline
    cols = phrases.series(side.shown for side in sides)
    # Of two rows, values near 0 may lie between the sides by chance.
    telling = len(layout.body) > 2 or not any(_is_side(side.heading) for side in sides)
    if telling and are_bounds(outline, layout.columns["value"].index, [c.index for c in sides]):
        finding = "Columns {cols} enclose the values, so they seem to bound an interval."
        remedy = "Put half its length in a column 'U' instead, and give {option:k}."
        raise refusal("unclear-uncertainty", finding, remedy, cols=cols)
    roles = {heading.role for heading in layout.headings.values()}
    factors = {k, *(side.heading.k for side in sides)} - {None, 1}
    scatter = "n" in roles and any(side.heading.role == "s" for side in sides)
    if factors or scatter or roles & {"k", "expanded", "ambiguous"}:
        finding = "Columns {cols} are the two sides of what seems to be no standard uncertainty."
        remedy = "Divide them by their coverage factor, or by √n, and head them u+ and u-."
        raise refusal("unclear-uncertainty", finding, remedy, cols=cols)
    for claim in claims:
        if claim.force is Force.SURE and claim.kinds == {"expanded"}:
            finding = "{claim}, but the two sides of an uncertainty must be standard ones."
            remedy = "Divide them by their coverage factor, and correct the remark."
            raise refusal("conflicting-uncertainty", finding, remedy, claim=claim.shown)


def _is_side(heading: Heading) -> bool:
    return (heading.role or heading.second) in {*SPREADS, "vague"} - {"variance"}


def _names_values(outline: Outline, j: int, heading: Heading) -> bool:
    """Whether a heading is that of the values with E_ or e_ before it."""
    return outline.headings[j].text[1:2] == "_" and heading.role == "value"
