"""Against metafor's leave1out and blup."""

import json
import subprocess

import pytest

import pyconsensus as pc


@pytest.mark.parametrize(
    ("settings", "theirs"),
    [
        ({"method": "dl", "uncertainty": "plain"}, 'method = "DL"'),
        ({"method": "reml"}, 'method = "REML"'),
        (
            {"method": "random-effects", "estimator": "sj", "uncertainty": "knapp-hartung"},
            'method = "SJ", test = "knha"',
        ),
    ],
)
def test_influence_and_shrunken_estimates(r, settings, theirs):
    data = pc.datasets.load("pcb28")
    x, u = (", ".join(map(repr, each.tolist())) for each in (data.values, data.uncertainties))
    script = f"""
    fit <- metafor::rma(c({x}), sei = c({u}), {theirs}, control = list(threshold = 1e-12))
    a <- metafor::leave1out(fit); b <- metafor::blup(fit)
    all <- c(a$estimate, a$se, sqrt(a$tau2), a$Q, b$pred, b$se)
    cat("[", paste(format(all, digits = 15), collapse = ","), "]")
    """
    done = subprocess.run(["Rscript", "-e", script], capture_output=True, text=True, check=True)
    result = pc.fit(data, **settings)
    frames = result.influence(), result.shrunken()
    ours = [number for frame in frames for name in list(frame)[1:] for number in frame[name]]
    assert ours == pytest.approx(json.loads(done.stdout), rel=1e-7)
