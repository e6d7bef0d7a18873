"""Prints a table for the docs."""

import re

_SHOWN = []


def show(header, rows):
    lines = [header, [":--"] + ["--:"] * (len(header) - 1), *rows]
    _SHOWN.append([f"| {' | '.join(map(str, line))} |\n" for line in lines])
    print("".join(_SHOWN[-1]), flush=True)


def paste(page):
    """Put each table that was shown in the place of the one with its header and its size."""
    text = page.read_text("utf-8")
    for header, *rest in _SHOWN:
        if old := re.search(re.escape(header) + rf"(\|.*\n){{{len(rest)}}}(?!\|)", text):
            text = text.replace(old[0], "".join([header, *rest]))
    page.write_text(text, "utf-8")


def shown(time):
    return f"{1000 * time:.3g} ms" if time < 0.9995 else f"{time:.3g} s"
