"""Any text as LaTeX that pdflatex sets with no package, and back again."""

import re
import unicodedata
from functools import cache

from pyconsensus.support.tables import printable

FOREIGN = r"\pyconsensusletter"
"""The command for a letter that pdflatex lacks. It gets the letter, and its code."""

_GREEK = (
    "α alpha β beta γ gamma δ delta ε varepsilon ζ zeta η eta θ theta ι iota κ kappa λ lambda "
    "μ mu ν nu ξ xi π pi ρ rho ς varsigma σ sigma τ tau υ upsilon φ varphi χ chi ψ psi ω omega "
    "Γ Gamma Δ Delta Θ Theta Λ Lambda Ξ Xi Π Pi Σ Sigma Υ Upsilon Φ Phi Ψ Psi Ω Omega"
)
_SIGNS = (
    "± pm ∓ mp × times ÷ div · cdot √ surd ∝ propto ∫ int ≠ neq ≤ leq ≥ geq ≪ ll ≫ gg ≈ approx "
    "∞ infty → rightarrow"
)
_IN_TEXT = (
    r"\ textbackslash ^ textasciicircum ~ textasciitilde < textless > textgreater | textbar "
    "` textasciigrave ' textquotesingle – textendash — textemdash ‘ textquoteleft "
    "’ textquoteright “ textquotedblleft ” textquotedblright … ldots § S † dag ‡ ddag "
    "° textdegree ‰ textperthousand ½ textonehalf € texteuro £ pounds ® textregistered "
    "ß ss æ ae Æ AE œ oe Œ OE ø o Ø O ł l Ł L ı i"
)


def _commands(pairs: str, form: str) -> dict[str, str]:
    words = pairs.split()
    return {letter: form % name for letter, name in zip(words[::2], words[1::2], strict=True)}


_COMMANDS = {
    **_commands(f"{_GREEK} {_SIGNS}", r"$\%s$"),
    **_commands(_IN_TEXT, r"\%s{}"),
    **{letter: f"\\{letter}" for letter in "#$%&_{}"},
    # After the end of a row, a bracket or a star would be taken for an argument.
    **{letter: f"{{{letter}}}" for letter in "[]*"},
    **{g: rf"$\mathrm{{{a}}}$" for g, a in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)},
    '"': r"\texttt{\char34}",
    "−": "$-$",
    "\N{NO-BREAK SPACE}": "~",
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
        strict=True,
    )
)
_RAISED = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}
_WITH_ACCENTS = re.compile("(?s).[\u0300-\u036f]*")
_LIGATURE = re.compile(r"([-,])(?=\1)")
_LETTERS = {command: letter for letter, command in _COMMANDS.items()}
_SOURCE = re.compile(
    "|".join(map(re.escape, sorted(_LETTERS, key=len, reverse=True)))
    + rf"|\{FOREIGN}\{{(.)\}}\{{\w+\}}|\\(?:[a-zA-Z]+|.)|[{{}}]"
)


def escaped(text: str) -> str:
    """Text that LaTeX shows as it is."""
    letters = _WITH_ACCENTS.findall(unicodedata.normalize("NFC", printable(text)))
    return _LIGATURE.sub(r"\1{}", "".join(map(_letter, letters)))


@cache
def _letter(letter: str) -> str:
    """One letter with its accents."""
    if letter in _COMMANDS or letter.isascii():
        return _COMMANDS.get(letter, letter)
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if (
        marks
        and all(mark in _ACCENTS for mark in marks)
        and FOREIGN not in (shown := _letter(base))
    ):
        for mark in marks:
            shown = f"\\{_ACCENTS[mark]}{{{shown}}}"
        return shown
    # What is raised, and other forms of a letter, such as the micro sign and a thin space.
    if len(letter) == 1 and (plain := unicodedata.normalize("NFKC", letter)) != letter:
        kind, shown = unicodedata.decomposition(letter).split()[0], escaped(plain)
        return f"{_RAISED[kind]}{{{shown}}}" if kind in _RAISED else shown
    return "".join(
        _letter(part) if part.isascii() else f"{FOREIGN}{{{part}}}{{{ord(part):04X}}}"
        for part in letter
    )


def unescaped(source: str) -> str:
    """The text of `escaped`, without accents and with nothing raised. Other commands vanish."""
    return _SOURCE.sub(lambda found: found[1] or _LETTERS.get(found[0], ""), source)
