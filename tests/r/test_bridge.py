"""How R is run, as opposed to what it computes."""

import contextlib
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import pyconsensus as pc
from pyconsensus.r import requirements
from pyconsensus.support import resources

SHORT = {"iterations": 12_000, "burn_in": 2000, "thin": 1}


def test_warnings_and_errors_become_python_ones(r):
    with pytest.warns(pc.RWarning, match="NaN"):
        value, said = r.call("sqrt", x=-1.0)
    assert (np.isnan(value), len(said)) == (True, 1)
    with pytest.raises(pc.RError, match="finite"):
        r.call("comparison", x=[1.0, np.inf], u=[1.0, 1.0])
    assert r.call("sqrt", x=4.0) == (2, [])


def test_text_reaches_r_as_a_value(r, tmp_path):
    text = f'"); file.create("{tmp_path}/made"); ("é'
    assert r.call("identity", x=text)[0] == text
    data = pc.Comparison([1, 2, 4], 1.0, labs=[text, "`x`", "NA"], unit=text)
    assert list(pc.fit(data, backend="r").equivalence().unilateral.lab) == list(data.labs)
    assert list(tmp_path.iterdir()) == []


def test_r_prints_nothing_and_an_unguarded_script_runs_once(r, tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import pyconsensus as pc\nprint('start')\n"
        f"pc.fit(pc.datasets.load('pcb28'), 'bayes', backend='r', **{SHORT})\n"
    )
    run = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert (run.returncode, run.stdout, run.stderr) == (0, "start\n", "")


def test_threads(r):
    def value(shift):
        return pc.fit(
            pc.Comparison([shift, shift + 2], 1.0), backend="r", uncertainty="plain"
        ).value

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(value, range(12))) == pytest.approx(range(1, 13))


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_ctrl_c_stops_a_long_chain_and_r_works_afterwards(r):
    script = """
import signal, pyconsensus as pc
signal.signal(signal.SIGINT, signal.default_int_handler)
data = pc.datasets.load("triple_point")
pc.fit(data, backend="r", uncertainty="plain")
try:
    print("running", flush=True)
    pc.fit(data, "bayes", backend="r", iterations=10**8, thin=10**4)
except KeyboardInterrupt:
    print(round(pc.fit(data, backend="r", uncertainty="plain").value, 3))
"""
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, text=True
    ) as child:
        try:
            assert child.stdout.readline() == "running\n"
            with pytest.raises(subprocess.TimeoutExpired):
                child.wait(2)
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=120)[0] == "22.933\n"
        finally:
            child.kill()


def test_without_r(tmp_path):
    def run(*arguments):
        command = [sys.executable, "-m", "pyconsensus", *arguments]
        return subprocess.run(
            command, capture_output=True, text=True, env=os.environ | {"R_HOME": str(tmp_path)}
        )

    refused = run("fit", "--example", "pcb28", "--backend", "r")
    assert (refused.returncode, refused.stdout) == (3, "")
    assert requirements.system_command() in refused.stderr
    assert run("fit", "--example", "pcb28").returncode == 0
    assert "Everything works but the R back end" in run("doctor").stdout
    cases = run("validate", resources.folder("validation") / "decision-tree.toml")
    assert (cases.returncode, "Only Python was validated" in cases.stderr) == (0, True)


def test_doctor(r, cli):
    assert "The R back end works" in cli("doctor").out


def test_each_r_gets_the_rpy2_that_works_with_it():
    assert "rpy2-rinterface<3.6.6" in requirements.rpy2_for((4, 2, 2))
    assert requirements.rpy2_for((4, 6, 0)) == ["rpy2>=3.6.7"]


def test_the_example_at_the_top_of_the_scripts_runs_in_plain_r(r):
    folder = resources.folder("r_scripts")
    example = [
        line[1:] for line in (folder / "consensus.R").read_text().splitlines() if line[:4] == "#   "
    ]
    command = [requirements.r_program(), "--no-echo", "--no-save"]
    run = subprocess.run(
        command, input="\n".join(example), capture_output=True, text=True, cwd=folder.parent
    )
    assert (run.returncode, "33.60043" in run.stdout) == (0, True)


def test_the_formula_is_nicobs_loop_over_metafor(r, pcb28):
    quick, loop = (
        pc.fit(pcb28, backend="r", replicates=100, refit=way) for way in ("formula", "metafor")
    )
    assert quick.interval == pytest.approx(loop.interval, rel=1e-10)


def test_r2jags_drives_jags_where_it_is_installed(r, pcb28):
    driver = pc.fit(pcb28, "bayes", backend="r", **SHORT).details["driver"]
    assert driver == os.environ.get("EXPECTED_JAGS_DRIVER", driver)
    if driver == "rjags":
        with pytest.raises(pc.RError, match="R2jags is missing"):
            pc.fit(pcb28, "bayes", backend="r", driver="R2jags")


@pytest.mark.parametrize("asked", ["rjags", "auto"])
def test_chains(r, pcb28, asked):
    driver = "R2jags" if asked == "auto" and "R2jags" in r.versions(["R2jags"]) else "rjags"
    check = pc.crosscheck(pcb28.exclude("NIST"), "bayes", driver=driver, chains=2, **SHORT)
    assert check.agrees
    assert (check.r.details["driver"], driver in check.r.versions) == (driver, True)
    # R2jags 0.8 adapts for 100 iterations, and then discards at least half of those asked for.
    assert check.r.details["burn_in"] == (6100 if driver == "R2jags" else 2000)
    sigma = check.r.to_arviz().posterior["sigma"]
    assert sigma.shape == (2, 10_000, 5)
    assert list(sigma.lab) == ["IRMM", "KRISS", "NARL", "NMIJ", "NRC"]
    assert check.r.details["r_hat"] < 1.01
    again = pc.fit(pcb28.exclude("NIST"), "bayes", backend="r", driver=driver, chains=2, **SHORT)
    assert again.value == check.r.value


def test_short_chains_get_a_warning(r, pcb28):
    result = pc.fit(pcb28, "bayes", backend="r", iterations=300, burn_in=100, thin=1)
    assert "Run longer ones: iterations=1200" in result.warnings[-1]


def test_r_is_found_in_the_registry_of_windows(tmp_path, monkeypatch):
    def open_key(parent, name):
        if parent == "user":
            raise FileNotFoundError
        return contextlib.nullcontext(name)

    names = ["4.9.1", "4.10.0", "other"]
    registry = SimpleNamespace(
        HKEY_CURRENT_USER="user",
        HKEY_LOCAL_MACHINE="machine",
        OpenKeyEx=open_key,
        QueryInfoKey=lambda key: (len(names),),
        EnumKey=lambda key, j: names[j],
        QueryValueEx=lambda key, name: (str(tmp_path / key),),
    )
    program = tmp_path / "4.10.0" / "bin" / ("R.exe" if os.name == "nt" else "R")
    program.parent.mkdir(parents=True)
    program.touch(0o755)
    monkeypatch.setitem(sys.modules, "winreg", registry)
    monkeypatch.delenv("R_HOME", raising=False)
    monkeypatch.setenv("PATH", "")
    assert Path(requirements.r_program()) == program


def test_an_option_of_r_is_refused_in_python(pcb28):
    with pytest.raises(pc.InputError, match="belongs to bayes on the R back end"):
        pc.fit(pcb28, "bayes", iterations=1000)


def test_one_worker_returns_very_many_vectors(r):
    """rpy2's memoryview, if it were used, would end Python 3.11 after some thousand."""
    given = {f"v{j}": float(j) for j in range(500)}
    for _ in range(40):
        assert r.call("identity", x=given)[0] == given
