"""No factor may slip into an uncertainty unnoticed."""

import io

import pytest

from pyconsensus import InputError
from pyconsensus.model.loading import read


def one(header, row, **options):
    return read(io.StringIO(f"{header}\n{row}\n".replace("|", "\t")), **options)


@pytest.mark.parametrize(
    ("header", "row", "options", "expected"),
    [
        ("x|u", "50|4", {}, 4),
        ("x|u(x)", "50|±4", {}, 4),
        ("x|u_c", "50|4", {"k": 1}, 4),
        ("VALUE|UNCERTAINTY", "50|4", {}, 4),
        ("x|Standard uncertainty, u", "50|4", {}, 4),
        ("yi|sei", "50|4", {}, 4),
        ("yi|vi", "50|4", {}, 2),
        ("yi|vi|sei", "50|4|2", {}, 2),
        ("x|U", "50|4", {"k": 2}, 2),
        ("X|U|K", "50|4|2.5", {}, 1.6),
        ("x|U (k=2)", "50|4", {}, 2),
        ("x|U (k=2)", "50|4", {"k": 2}, 2),
        ("x|U_k2", "50|4", {}, 2),
        ("x|U (k=1)", "50|4", {}, 4),
        ("x|Uncertainty (2σ)", "50|4", {}, 2),
        ("x (nm)|U (k = 2) / nm", "50|4", {}, 2),
        ("x (nm)|U (nm, k=2)", "50|4", {}, 2),
        ("x|U\n|k=2", "50|4", {}, 2),
        ("x|U95", "50|4", {"k": 2}, 2),
        ("x|Expanded uncertainty U|Coverage factor k", "50|4|2", {}, 2),
        ("x|u|U|k", "50|1.03|2.1|2", {}, 1.03),
        ("x|u|U|k", "50||4|2", {}, 2),
        ("x|u|U", "50|2|4", {}, 2),
        ("x|uncertainty|expanded|k", "50|2|4|2", {}, 2),
        ("x|u|u (%)", "50|2|4", {}, 2),
        ("x|U", "50|4", {"columns": {"uncertainty": "U"}}, 4),
        ("x|u|k", "50|4|2", {"columns": {"uncertainty": "u"}}, 4),
        ("x|u|k", "50|4|2", {"columns": {"expanded": "u"}}, 2),
        ("x|SD", "50|4", {"columns": {"uncertainty": "SD"}}, 4),
        ("value|n|s|u_b", "50|4|6|4", {}, 5),
        ("x|SD|n", "50|4|4", {}, 2),
        ("x|u_rel (%)", "-50|4", {}, 2),
        ("value", "50(4)", {}, 4),
        ("value", "50 ± 4", {"k": 2}, 2),
        ("lab|Value ± U (k=2)", "A|50 ± 4", {}, 2),
        ("value (k=2)", "50(4)", {}, 2),
        ("value", "50(4)", {"k": 2, "columns": {"expanded": "value", "value": "value"}}, 2),
        ("value", "50(4)", {"k": 2, "columns": {"expanded": "value"}}, 2),
        ("x (µg/g)|u (ug/g)", "50|4", {}, 4),
        ("x|u (mg)", "50|4", {"unit": "mg"}, 4),
    ],
)
def test_clear_statements(header, row, options, expected):
    data = one(header, row, **options)
    assert (data.uncertainties.tolist(), data.notes) == ([expected], ())


@pytest.mark.parametrize(
    ("header", "row", "options", "expected", "note"),
    [
        ("x|uncertainty", "50|4", {"k": 2}, 2, "divided by k"),
        ("x|uncertainty|k", "50|4|2", {}, 2, "divided by k"),
        ("value", "50 ± 4", {}, 4, "after ± were read as standard"),
        ("x|±", "50|4", {}, 4, "after ± were read as standard"),
        ("x|u|comment", "50|4|k = 2", {}, 4, "Row 2 says 'k = 2'"),
        ("Relative uncertainties\nx|u", "50|4", {}, 4, "not applied"),
        ("x|u|uB", "50|4|3", {}, 4, "not added"),
        ("x|sigma|n", "50|4|4", {}, 2, "s/√n"),
        ("x|u", "50|4%", {}, 2, "percentage of each value"),
        ("x (k=2)|uncertainty", "50|4", {}, 2, "divided by k = 2"),
        ("x (nm)|u (%)", "50|4", {}, 2, "percentage of each value"),
        ("x (%)|u (%)", "50|4", {}, 4, "not as relative"),
        ("x (g)|u", "50|4", {"unit": "mg"}, 4, "no number was converted"),
    ],
)
def test_assumptions_are_noted(header, row, options, expected, note):
    data = one(header, row, **options)
    assert data.uncertainties.tolist() == [expected]
    assert note in " ".join(data.notes)


@pytest.mark.parametrize(
    ("header", "row", "options", "message"),
    [
        ("x|U", "50|4", {}, "ambiguous.*k=2.*'uncertainty': 'U'"),
        ("VALUE|U", "50|4", {}, "ambiguous"),
        ("x|U(x)", "50|4", {}, "ambiguous"),
        ("Value ± U", "50 ± 4", {}, "ambiguous"),
        ("x|U95", "50|4", {}, "k=2"),
        ("x|u95", "50|4", {}, "k=2"),
        ("x|Uncertainty (95 %)", "50|4", {}, "k=2"),
        ("x|Expanded uncertainty", "50|4", {}, "k=2"),
        ("x|Standard uncertainty (k=2)", "50|4", {}, "both standard and expanded"),
        ("Expanded uncertainties\nx|uncertainty", "50|4", {}, "Row 1.*k=2.*k=1"),
        ("x|u", "50|4", {"k": 2}, "Leave out k"),
        ("x|StdUnc|k", "50|4|2", {}, "gives coverage factors"),
        ("value", "50(4)", {"k": 2}, "Leave out k"),
        ("x|u|U|k", "50|4|4|2", {}, "Row 2.*uncertainty 4.*gives 2"),
        ("x|u|U|k", "50|1|1|2", {}, "Row 2.*uncertainty 1.*gives 0.5"),
        ("x|u", "50(4)|2", {}, "uncertainty 2.*gives 4"),
        ("x|U|k", "50|4|", {}, "k is missing"),
        ("x|U|k", "50|4|95", {}, "from 1 to 64"),
        ("x|U", "50|4", {"k": 0.95}, "from 1 to 64"),
        ("x|U|k", "50|4|2", {"k": 3}, r"2 in the row but 3 in k\."),
        ("x|U (k=2)", "50|4", {"k": 3}, "2 in the heading"),
        ("x|u (%)", "50|4", {}, "relative"),
        ("x|%u", "50|4", {}, "relative"),
        ("x|% uncertainty", "50|4", {}, "relative"),
        ("x|u_pct", "50|4", {}, "relative"),
        ("x|RSD", "50|4", {"columns": {"uncertainty": "RSD"}}, "relative"),
        ("x|u_rel", "50|0.04", {}, "relative"),
        ("x|u(x)/x", "50|0.04", {}, "relative"),
        ("x|Relative standard uncertainty", "50|0.04", {}, "relative"),
        ("x|u_rel", "50|0.04", {"columns": {"uncertainty": 2}}, "relative"),
        ("x|u", "50%|4", {}, "percentage"),
        ("x (g)|u (mL)", "50|4", {}, "is in mL, but the values are in g"),
        ("x|u\ng|mL", "50|4", {}, "is in mL, but the values are in g"),
        ("x|u (mL)|unit", "50|4|g", {}, "is in mL, but the values are in g"),
        ("x (MΩ)|u (mS)", "50|4", {}, "Convert"),
        ("x|u / 10^-6", "50|4", {}, "values have no unit"),
        ("x|u (ppm)", "50|4", {}, "values have no unit"),
        ("x|SD", "50|4", {}, "standard deviation.*'uncertainty': 'SD'"),
        ("x|u|se", "50|4|4", {}, r"both look like.*columns\['uncertainty'\]"),
        ("yi|vi", "50|-4", {}, "variance must be"),
        ("x|dof", "50|4", {}, "No column of uncertainties"),
    ],
)
def test_doubts_are_refused(header, row, options, message):
    with pytest.raises(InputError, match=message):
        one(header, row, **options)
