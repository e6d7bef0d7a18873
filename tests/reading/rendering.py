"""One made-up comparison, written as a table in any form."""

import io

import pyconsensus as pc

LABS = ["Alda", "Birk", "Cova", "Dune", "Elmo", "Fyn"]
X, U = [10.12, 10.31, 9.95, 10.2, 10.05, 10.26], [0.11, 0.14, 0.12, 0.09, 0.16, 0.13]


def table(header, row, *after, labs=LABS, x=X, u=U):
    """A table whose rows follow a template. Beside lab, x and u it has u times 2, 0.6 and so on."""
    times = {"twice": 2, "a": 0.6, "b": 0.8, "up": 1.25, "down": 0.75, "milli": 1000}
    lines = [
        row.format(
            lab=lab,
            x=value,
            u=s,
            var=f"{4 * s * s:.12g}",
            ppm=f"{s / value * 1e6:.12g}",
            **{k: f"{v * s:.12g}" for k, v in times.items()},
        )
        for lab, value, s in zip(labs, x, u, strict=True)
    ]
    return "\n".join([header, *lines, *after]) + "\n"


def turned(text):
    return (
        "\n".join(
            map(",".join, zip(*(line.split(",") for line in text.split("\n")[:-1]), strict=True))
        )
        + "\n"
    )


def read(text, **options):
    return pc.read(io.StringIO(text), **options)


def codes(data):
    return {note.code for note in data.notes}


def offers(error):
    """The keywords of each advice in a refusal."""
    return [piece.value for piece in error.notice.remedy.pieces if piece.kind == "give"]


def advice(error):
    return offers(error)[0]
