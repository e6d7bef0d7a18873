"""An asymmetric uncertainty whose two sides stand in columns, such as u+ and u−."""

import re
from dataclasses import replace

from pyconsensus.reading.grid import shown
from pyconsensus.reading.headings import Heading, parse_heading
from pyconsensus.reading.locating import locate
from pyconsensus.reading.options import Options
from pyconsensus.reading.outline import Outline
from pyconsensus.reading.vocabulary import SPREADS
from pyconsensus.support import phrases
from pyconsensus.support.errors import refusal

_SIDES = (
    re.compile(
        r"\(\+\)|^\+(?!/)|\+(?= |$)|(?<![a-z])(plus|pos|upper|up|high|hi|oben)(?![a-z])", re.I
    ),
    re.compile(
        r"\([-−]\)|^[-−]|(?<!/)[-−](?= |$)|(?<![a-z])(minus|neg|lower|down|low|lo|unten)(?![a-z])",
        re.I,
    ),
)


def with_sides(outline: Outline, options: Options) -> tuple[Outline, Options]:
    """Name two columns such as u+ and u− as the two sides of one uncertainty."""
    named = {
        locate("uncertainty", c, outline.headings) for c in options.named.get("uncertainty", ())
    }
    sides = []
    for pattern in _SIDES:
        bare = {j: pattern.subn(" ", h.whole) for j, h in enumerate(outline.headings)}
        parsed = {j: parse_heading(text.strip(" _")) for j, (text, count) in bare.items() if count}
        sides.append({j: h for j, h in parsed.items() if _is_side(h)})
    both = sides[0] | sides[1]
    stated = [j for j, h in enumerate(outline.headings) if h.role in SPREADS and j not in both]
    given = named if named else stated or options.named.keys() & set(SPREADS)
    if list(map(len, sides)) != [1, 1] or len(both) < 2 or (given and given != both.keys()):
        return outline, options
    # In x_low, u_low, x_high, u_high the words name measurands.
    others = (h.text for j, h in enumerate(outline.headings) if j not in both)
    if any(m[0].isalpha() for text in others for side in _SIDES if (m := side.search(text))):
        return outline, options
    roles = {h.role for h in (*outline.headings, *both.values())}
    if options.k not in (None, 1) or roles & {"k", "expanded", "ambiguous"}:
        raise refusal(
            "unclear-uncertainty",
            "Columns {cols} are the two sides of an uncertainty that seems to be expanded.",
            "Divide them by their coverage factor, and head them u+ and u-.",
            cols=phrases.series(shown(outline.headings[j].text) for j in sorted(both)),
        )
    headings = [
        replace(both[j], text=h.text, one_sided=True) if j in both else h
        for j, h in enumerate(outline.headings)
    ]
    columns = {**(options.columns or {}), "uncertainty": [j + 1 for j in sorted(both)]}
    return replace(outline, headings=headings), replace(options, columns=columns)


def _is_side(heading: Heading) -> bool:
    return (heading.role or heading.second) in (
        "uncertainty",
        "unqualified",
        "vague",
        "expanded",
        "ambiguous",
    )
