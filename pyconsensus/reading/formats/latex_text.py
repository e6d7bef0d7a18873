"""What a piece of LaTeX prints. A command that is not known is kept, and reported."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from pyconsensus.reading.formats.raised import Run, reference, written

_TOKEN = re.compile(
    r"\\(?:begin|end) ?\{[^{}]*\}|\\[a-zA-Z]+\*?|\\.|%[^\n]*\n?[ \t]*|\s+|-{2,3}|.", re.DOTALL
)


def _pairs(text: str) -> dict[str, str]:
    return dict(pair.split("=", 1) for pair in text.split())


_SYMBOLS = _pairs(
    "pm=± textpm=± mp=∓ times=× texttimes=× cdot=· infty=∞ le=≤ leq=≤ ge=≥ geq=≥ approx=≈ sim=∼ "
    "textless=< textgreater=> lt=< gt=> textminus=− textendash=– textemdash=— dag=† dagger=† "
    "textdagger=† ddag=‡ ddagger=‡ ast=* star=* S=§ P=¶ circ=∘ textdegree=° prime=′ checkmark=✓ "
    "textperthousand=‰ permil=‰ mu=µ upmu=µ textmu=µ nu=ν sigma=σ tau=τ alpha=α beta=β gamma=γ "
    "delta=δ Delta=Δ epsilon=ε varepsilon=ε lambda=λ rho=ρ chi=χ pi=π theta=θ phi=φ omega=ω eta=η "
    "Omega=Ω textohm=Ω ss=ß o=ø O=Ø aa=å AA=Å ae=æ l=ł L=Ł i=i ldots=… dots=… textunderscore=_ "
    "%=% &=& #=# _=_ $=$ {={ }=}"
)
_SYMBOLS |= dict.fromkeys((*",;: \n", "space", "thinspace"), " ")
_SYMBOLS |= dict.fromkeys(("\\", "newline", "par", "quad", "qquad"), "\n")
_PREFIXES = _pairs(
    "atto=a femto=f pico=p nano=n micro=µ milli=m centi=c deci=d hecto=h kilo=k mega=M giga=G "
    "tera=T"
)
_UNITS = _pairs(
    "gram=g kilogram=kg metre=m meter=m second=s ampere=A kelvin=K mole=mol candela=cd hertz=Hz "
    "newton=N pascal=Pa joule=J watt=W coulomb=C volt=V farad=F ohm=Ω siemens=S tesla=T henry=H "
    "lumen=lm lux=lx becquerel=Bq gray=Gy sievert=Sv litre=L liter=L electronvolt=eV radian=rad "
    "bar=bar barn=b decibel=dB degree=° degreeCelsius=°C celsius=°C percent=% minute=min hour=h "
    "day=d um=µm ug=µg kg=kg g=g mg=mg ng=ng m=m mm=mm nm=nm cm=cm km=km s=s ms=ms ns=ns mol=mol "
    "mmol=mmol L=L mL=mL V=V mV=mV K=K Hz=Hz Pa=Pa kPa=kPa eV=eV keV=keV MeV=MeV GeV=GeV ppm=ppm"
)
_COMBINING = "\u0308\u0301\u0300\u0302\u0303\u0304\u0307\u0327\u030c\u0306\u030b\u030a"
_ACCENTS = dict(zip("\"'`^~=.cvuHr", _COMBINING, strict=True))
_ACCENTS |= {"bar": "\u0304", "overline": "\u0304", "hat": "\u0302"}
_LOOKS = (
    "text textbf textit textrm textsf texttt textsc textup textnormal emph underline uline mathrm "
    "mathbf mathit mathsf mathnormal boldsymbol bm mbox ensuremath operatorname bf it rm em sc "
    "bfseries itshape rmfamily normalfont boldmath displaystyle textstyle tiny scriptsize "
    "footnotesize small normalsize large Large centering raggedright raggedleft arraybackslash "
    "left right hline endhead endfirsthead endfoot endlastfoot noindent relax protect strut hfill "
    "xspace smallskip medskip bigskip maketitle newpage clearpage ! / - ( ) [ ]"
)
# The arguments that print nothing: o is an optional one, p one in parentheses, m a needed one.
_SILENT = dict.fromkeys(_LOOKS.split(), "") | _pairs(
    "toprule=o midrule=o bottomrule=o addlinespace=o cmidrule=opm cline=m hhline=m "
    "specialrule=mmm noalign=m rule=omm label=m phantom=m hphantom=m vphantom=m hspace=m vspace=m "
    "rowcolor=om cellcolor=om color=om textcolor=om makecell=o thead=o shortstack=o parbox=om "
    "sisetup=m setlength=mm renewcommand=mom newcommand=mom resizebox=mm scalebox=m rotatebox=om "
    "href=m cite=oom citep=oom citet=oo ref=m num=o tablenum=o documentclass=om usepackage=om "
    "includegraphics=om"
)
_LIGATURES = {"~": " ", "--": "–", "---": "—"}
_IN_UNITS = {"\\squared": "²", "\\cubed": "³", "\\tothe": "^", ".": " "}
_SHIFTED = {"^": 1, "_": -1, "\\textsuperscript": 1, "\\textsubscript": -1}


class Tokens:
    """LaTeX as commands, characters and comments, which are taken from the front."""

    def __init__(self, source: str | Sequence[str]) -> None:
        self._rest = (_TOKEN.findall(source) if isinstance(source, str) else list(source))[::-1]

    def __iter__(self) -> Iterator[str]:
        while self._rest:
            yield self._rest.pop()

    def put_back(self, tokens: Sequence[str]) -> None:
        """Make some tokens the next ones."""
        self._rest.extend(reversed(tokens))

    def until(self, opening: str, closing: str) -> list[str]:
        """The tokens up to the one that closes what has been opened."""
        depth, found = 1, []
        for token in self:
            if not (depth := depth + (token == opening) - (token == closing)):
                break
            found.append(token)
        return found

    def argument(self) -> list[str]:
        """A group in braces, or else one token."""
        first = next((token for token in self if not token.isspace()), "")
        return self.until("{", "}") if first == "{" else [first]

    def optional(self, brackets: str = "[]") -> list[str]:
        """An argument in brackets, if one follows."""
        if next((t for t in reversed(self._rest) if not t.isspace()), "") != brackets[0]:
            return []
        self.argument()
        return self.until(*brackets)


@dataclass
class Printer:
    """Prints the pieces of one document.

    Attributes:
        unknown: The commands that were not understood.
        footnotes: The texts of the footnotes that were met, each after its mark.
    """

    unknown: list[str] = field(default_factory=list)
    footnotes: list[str] = field(default_factory=list)
    _count: int = 0

    def text(self, source: str | Sequence[str]) -> str:
        """What some LaTeX prints."""
        return written(self.runs(source))

    def runs(self, source: str | Sequence[str]) -> Iterator[Run]:
        """What some LaTeX prints, as runs that show what is raised or struck through."""
        tokens, shifted = Tokens(source), False
        for token in tokens:
            if token in _SHIFTED:
                # Two raised groups, as an exponent and a mark, are not one number.
                yield Run(" " if shifted and _SHIFTED[token] > 0 else "")
                yield from (r._replace(shift=_SHIFTED[token]) for r in self.runs(tokens.argument()))
                shifted = _SHIFTED[token] > 0
                continue
            shifted &= token in ("{", "}", "$")
            if token.startswith("\\"):
                yield from self._command(token[1:].removesuffix("*"), tokens)
            elif token not in ("{", "}", "$") and not token.startswith("%"):
                yield Run(" " if token.isspace() else _LIGATURES.get(token, token))

    def _command(self, name: str, tokens: Tokens) -> Iterator[Run]:
        if name in _SYMBOLS:
            yield Run(_SYMBOLS[name])
            if name in ("mu", "upmu", "textmu"):
                yield from self.runs(tokens.argument())
        elif name in _SILENT:
            for kind in _SILENT[name]:
                tokens.argument() if kind == "m" else tokens.optional("[]" if kind == "o" else "()")
        elif name in _ACCENTS:
            yield Run(unicodedata.normalize("NFC", self.text(tokens.argument()) + _ACCENTS[name]))
        elif name in ("sout", "st", "xout", "cancel"):
            yield from (run._replace(struck=True) for run in self.runs(tokens.argument()))
        elif name in ("SI", "qty", "si", "unit"):
            tokens.optional()
            number = self.text(tokens.argument()) + " " if name in ("SI", "qty") else ""
            yield Run(number + self._unit(tokens.argument()))
        elif name in ("frac", "nicefrac", "sfrac"):
            yield Run(f"{self.text(tokens.argument())}/{self.text(tokens.argument())}")
        elif name in ("tnote", "tablefootmark", "tablenotemark"):
            yield reference(self.text(tokens.argument()))
        elif name in ("footnote", "tablefootnote", "footnotemark"):
            self._count += 1
            mark = reference(self.text(tokens.optional()) or str(self._count))
            if name != "footnotemark":
                self.footnotes.append(f"{written([mark])} {self.text(tokens.argument())}")
            yield mark
        else:
            self.unknown.append(f"\\{name}")
            yield Run(f"\\{name} ")

    def _unit(self, source: Sequence[str]) -> str:
        """A unit of siunitx, such as \\milli\\gram\\per\\kilogram."""
        tokens, rest = Tokens(source), list[str]()
        joint = power = ""
        for token in tokens:
            name = token[1:] if token.startswith("\\") else ""
            if name in _PREFIXES or name in _UNITS:
                rest += [joint, _PREFIXES.get(name) or _UNITS[name] + power]
                joint, power = ("", power) if name in _PREFIXES else (" ", "")
            elif name == "per":
                joint = "/" if rest else "1/"
            elif name in ("square", "cubic"):
                power = "²" if name == "square" else "³"
            else:
                rest.append(_IN_UNITS.get(token, token))
        return self.text(rest)
