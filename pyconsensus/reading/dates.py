"""Dates as people write them. Where day and month could be swapped, the caller must say."""

import datetime
import re
from collections.abc import Iterable
from functools import cache
from typing import Any

from pyconsensus.reading.grid import Dated, shown
from pyconsensus.reading.vocabulary import key
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.notices import Notice

_TIME = r"(?:[ T,]+([0-9]{1,2}:[0-9]{2}.*))?"
_NUMERIC = re.compile(rf"([0-9]{{1,4}})[-./年] ?([0-9]{{1,2}})[-./月] ?([0-9]{{1,4}})[.日]?{_TIME}")
_COMPACT = re.compile(r"((?:19|20)[0-9]{2})([01][0-9])([0-3][0-9])")
_YEAR = re.compile(r"((?:18|19|20|21)[0-9]{2})([.,][0-9]+)?")
_MONTH = re.compile(r"([0-9]{4})[-/]([0-9]{1,2})|([0-9]{1,2})[-./]([0-9]{4})")
# Beside the English names: German, French, Spanish, Italian and Portuguese ones.
_MONTHS = (
    "januar janner janvier janv enero ene gennaio gen janeiro",
    "februar fevrier fevr fev febrero febbraio fevereiro",
    "marz maerz mrz mars marzo marco",
    "avril avr abril abr aprile",
    "mai mayo maggio mag maio",
    "juni juin junio giugno giu junho",
    "juli juillet juil julio luglio lug julho",
    "aout agosto ago",
    "septembre septiembre settembre set setembro",
    "oktober okt octobre octubre ottobre ott outubro out",
    "novembre noviembre novembro",
    "dezember dez decembre diciembre dic dicembre dezembro",
)
_MIDDLE = 15
_FRACTIONS = Notice(
    "decimal-years", "Dates such as 2021.25 were read as years and fractions of a year."
)
_NO_DAY = Notice("date-without-day", "A date without a day was read as the 15th of its month.")


@cache
def _parser() -> Any:
    from dateutil import parser

    class Words(parser.parserinfo):
        JUMP = [*parser.parserinfo.JUMP, "de", "er"]  # noqa: RUF012
        MONTHS: Any = [  # noqa: RUF012
            (*english, *others.split())
            for english, others in zip(parser.parserinfo.MONTHS, _MONTHS, strict=True)
        ]

    return parser.parser(Words())


def moment(given: datetime.date) -> datetime.datetime:
    """A date as a plain time without a zone; in UTC if it had one."""
    if not isinstance(given, datetime.datetime):
        return datetime.datetime(given.year, given.month, given.day)
    utc = given.astimezone(datetime.UTC) if given.tzinfo else given
    return datetime.datetime.combine(utc.date(), utc.time())


def written(given: datetime.datetime) -> str:
    """A moment in the form of ISO 8601, without its time if that is midnight."""
    return given.isoformat().removesuffix("T00:00:00")


class Dates:
    """Reads the cells of one column, all in one order of day, month and year.

    Attributes:
        notes: What was assumed, so far.
    """

    def __init__(self, cells: Iterable[str], order: str | None) -> None:
        self.notes: dict[Notice, None] = {}
        distinct = dict.fromkeys(cells)
        if distinct and all(re.fullmatch(r"[0-9]{4}[.,](0[1-9]|1[0-2]?)", c) for c in distinct):
            finding = "The date {cell} could be a year with its month or with a fraction."
            remedy = "Write the dates as 2021-03 or 2021-03-25."
            raise refusal("unclear-date", finding, remedy, cell=shown(next(iter(distinct))))
        self._given, forms = order, filter(None, map(_NUMERIC.fullmatch, distinct))
        self._order = order or _order_of([form for form in forms if len(form[1]) < 3])

    def __call__(self, cell: str) -> datetime.datetime:
        """The moment in a cell."""
        try:
            return moment(self._read(cell))
        except InputError:
            raise
        except (ValueError, ArithmeticError):
            raise refusal(
                "bad-entry",
                "the date is {cell}." if cell else "the date is missing.",
                "Write one day, such as 2021-01-31 or 31 Jan 2021; in a workbook, format the cell "
                "as a date.",
                cell=shown(cell),
            ) from None

    def _read(self, cell: str) -> datetime.date:
        if isinstance(cell, Dated):
            return cell.moment
        if found := _COMPACT.fullmatch(cell):
            return datetime.date(*map(int, found.groups()))
        if found := _NUMERIC.fullmatch(cell):
            order = "ymd" if len(found[1]) > 2 else self._order
            year, month, day = (found[1 + order.index(part)] for part in "ymd")
            whole = datetime.datetime.strptime(year, "%y" if len(year) < 3 else "%Y").year
            start = datetime.datetime(whole, int(month), int(day))
            return _parsed(found[4], start) if found[4] else start
        if found := _YEAR.fullmatch(cell):
            self.notes[_FRACTIONS] = None
            start, end = (datetime.datetime(int(found[1]) + j, 1, 1) for j in (0, 1))
            return start + (end - start) * float((found[2] or "0").replace(",", "."))
        if found := _MONTH.fullmatch(cell):
            return self._in_month(int(found[1] or found[4]), int(found[2] or found[3]))
        return self._in_words(cell)

    def _in_month(self, year: int, month: int) -> datetime.date:
        self.notes[_NO_DAY] = None
        return datetime.date(year, month, _MIDDLE)

    def _in_words(self, cell: str) -> datetime.date:
        """A date with its month's name. What the text leaves out shows as two answers."""
        text = re.sub(r"[^\W\d_]{3,}", lambda word: key(word[0]), cell)
        is_span = re.search("[0-9] ?[-–/] ?[0-9]", text)
        if is_span or len(text) > 60 or not re.search("[a-z]{3}", text):
            raise ValueError(cell)
        if len(re.findall("[0-9]+", text)) > 1 and not (self._given or re.search("[0-9]{4}", text)):
            raise _short_year(cell)
        starts = (datetime.datetime(2000 + j, j, j) for j in (1, 2))
        first, second = (_parsed(text, start, self._given == "ymd") for start in starts)
        if (first.year, first.month) != (second.year, second.month):
            raise ValueError(cell)
        return first if first.day == second.day else self._in_month(first.year, first.month)


def _parsed(text: str, default: datetime.datetime, year_first: bool = False) -> datetime.datetime:
    found: datetime.datetime = _parser().parse(text, default, yearfirst=year_first, tzinfos=_zone)
    return found


def _zone(name: str | None, offset: int | None) -> int | None:
    """The name of a zone alone is passed over: a few hours are nothing to a drift."""
    return offset


def _short_year(cell: str) -> InputError:
    finding = "In the date {cell} the year could stand first or last."
    remedy = "Give {give:date_order=dmy}, {give:date_order=mdy} or {give:date_order=ymd}."
    return refusal("unclear-date", finding, remedy, cell=shown(cell))


def _order_of(forms: list[re.Match[str]]) -> str:
    """The one order in which all of some dates can be read."""
    if short := next((form for form in forms if len(form[3]) < 3), None):
        raise _short_year(short[0])
    day_first = next((form[0] for form in forms if int(form[1]) > 12), None)
    month_first = next((form[0] for form in forms if int(form[2]) > 12), None)
    if day_first and month_first:
        finding = "The date {a} starts with its day, and {b} with its month."
        remedy = "Write all dates alike, such as 2021-01-31."
        raise refusal("unclear-date", finding, remedy, a=shown(day_first), b=shown(month_first))
    swappable = next((form[0] for form in forms if int(form[1]) != int(form[2])), None)
    if swappable and not (day_first or month_first):
        finding = "In the date {cell} day and month could be swapped."
        remedy = "Give {give:date_order=dmy} if the day stands first, or {give:date_order=mdy}."
        raise refusal("unclear-date", finding, remedy, cell=shown(swappable))
    return "mdy" if month_first else "dmy"
