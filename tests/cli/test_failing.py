"""A failure loses nothing, and ends in one line with a status that says why."""

import errno
import io
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest

import pyconsensus as pc

INPUTS = Path(__file__).parents[1] / "inputs"
TABLE = "lab,value,u\nA,1,0.2\nB,2,0.2\nC,4,0.4\n"
COMMAND = [sys.executable, "-m", "pyconsensus"]
LONG = ["fit", "many.csv", "--method=bayes", "--doe=loo", "--jobs=2", "--output=x.json"]


@pytest.fixture(autouse=True)
def files(cli):
    Path("in.csv").write_text(TABLE)


def many(measurands, labs):
    rng = np.random.default_rng(1)
    rows = [(f"M{m}", f"L{j}") for m in range(measurands) for j in range(labs)]
    frame = pd.DataFrame(rows, columns=["measurand", "lab"])
    frame.assign(value=rng.normal(10, 0.1, len(rows)), u=0.1).to_csv("many.csv", index=False)
    return "many.csv"


def run(*words, prefix=(), **streams):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    return subprocess.run([*prefix, *COMMAND, *words], text=True, timeout=120, **streams)


def one_line(err):
    assert "Traceback" not in err
    [line] = [line for line in err.splitlines() if not line.startswith("Warning")]
    return line


def test_an_input_is_never_replaced(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    cli("fit", INPUTS / "key.csv", "--method=weighted-mean", "--output=k.json")
    os.link("in.csv", "hard.csv")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    for words in (
        ["fit", "~/in.csv", "--output=in.csv"],
        ["fit", "in.csv", "--output=~/hard.csv"],
        ["link", INPUTS / "regional.csv", "--to=~/k.json", "--output=k.json"],
        ["fit", "in.csv", "--settings=~/k.json", "--output=k.json"],
    ):
        assert "would replace the input" in cli(*words).err
    with Path("in.csv").open() as given:
        assert run("fit", "-", "--output=in.csv", stdin=given).returncode == 2
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.slow
@pytest.mark.parametrize(("measurands", "labs"), [(400, 22), (1, 450)])
def test_a_large_result_opens_again(cli, measurands, labs):
    outcome = pc.run(many(measurands, labs), method="weighted-mean", doe="mra")
    pc.write(outcome, "x.json")
    assert Path("x.json").stat().st_size > 50 * 2**20
    again = pc.run("x.json", doe="none")
    assert [r.value for r in again.results] == [r.value for r in outcome.results]


def test_an_rds_file_with_correlations_opens_again(cli, r):
    correlation = ["--correlation", INPUTS / "peelle-correlation.csv", "--method=weighted-mean"]
    first = cli("fit", INPUTS / "peelle.csv", *correlation, "--output=x.rds", "--json").json
    again = cli("fit", "x.rds", "--json").json
    for name in ("value", "uncertainty", "correlations"):
        assert again[name] == first[name]


def test_full_or_closed_standard_output():
    with Path("/dev/full").open("w") as full:
        done = run("fit", "in.csv", "--method=mean", stdout=full)
    assert (done.returncode, "No space left" in one_line(done.stderr)) == (4, True)
    done = run("fit", "in.csv", "--method=mean", prefix=["sh", "-c", 'exec "$@" >&-', "sh"])
    assert (done.returncode, "closed" in one_line(done.stderr)) == (4, True)


@pytest.mark.parametrize("output", ["x.xlsx", "x.html"])
def test_no_room_for_files(output):
    """A limit on the size of files fails the temporary ones too, as a full disk does."""
    limited = ["sh", "-c", 'trap "" XFSZ; ulimit -f 1; exec "$@"', "sh"]
    done = run("fit", many(1, 30), "--method=mean", "--output", output, prefix=limited)
    assert done.returncode == 4
    assert one_line(done.stderr).startswith("Error")
    assert not [*Path().glob("x.*"), *Path().glob(".*.part")]


def test_a_title_that_is_no_text_and_a_loop_of_links(cli):
    done = cli("fit", "in.csv", "--title=caf\udce9", "--output=x.html")
    assert (done.status, "--title" in one_line(done.err)) == (4, True)
    Path("a.json").symlink_to("b.json")
    Path("b.json").symlink_to("a.json")
    done = cli("fit", "in.csv", "--output=a.json")
    assert (done.status, os.strerror(errno.ELOOP) in one_line(done.err)) == (4, True)


def test_a_pipe_is_not_replaced(cli):
    os.mkfifo("x.json")
    done = cli("fit", "in.csv", "--output=x.json")
    assert (done.status, "pipe" in one_line(done.err), Path("x.json").is_fifo()) == (2, True, True)


def children(process):
    found = {}
    for listing in Path(f"/proc/{process.pid}/task").glob("*/children"):
        for pid in listing.read_text().split():
            found[int(pid)] = Path(f"/proc/{pid}/cmdline").read_text()
    return found


def alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


def wait_for(condition):
    for _ in range(1200):
        if found := condition():
            return found
        time.sleep(0.05)
    pytest.fail("It never happened.")


@pytest.mark.parametrize("victim", ["worker", "command"])
def test_a_killed_process_leaves_nothing_behind(victim):
    many(200, 12)
    with subprocess.Popen([*COMMAND, *LONG], stderr=subprocess.PIPE, text=True) as process:

        def both_workers():
            found = [pid for pid, words in children(process).items() if "LokyProcess" in words]
            return found if len(found) == 2 else None

        workers = wait_for(both_workers)
        time.sleep(2)
        os.kill(
            *((workers[0], signal.SIGKILL) if victim == "worker" else (process.pid, signal.SIGTERM))
        )
        err = process.communicate(timeout=120)[1]
    assert process.returncode == (4 if victim == "worker" else 128 + signal.SIGTERM)
    assert "was killed" in one_line(err) if victim == "worker" else "Traceback" not in err
    wait_for(lambda: not any(map(alive, workers)))
    assert not Path("x.json").exists()


def test_a_signal_while_writing_leaves_no_part(cli, monkeypatch):
    Path("x.json").write_text("old")
    monkeypatch.setattr("shutil.copymode", lambda *paths: signal.raise_signal(signal.SIGTERM))
    assert cli("fit", "in.csv", "--method=mean", "--output=x.json").status == 143
    assert sorted(path.name for path in Path().iterdir()) == ["in.csv", "x.json"]
    assert Path("x.json").read_text() == "old"


def test_a_fault_of_ours_does_not_end_like_a_disagreement(cli, monkeypatch):
    monkeypatch.setattr("pyconsensus.cli.fit.outcome_of", lambda *given: 1 / 0)
    assert cli("fit", "in.csv").status == 70


def test_a_client_and_another_back_end_of_joblib():
    from distributed import Client

    data = pc.read_measurands(many(3, 4))
    means = pytest.approx([each.values.mean() for each in data.values()])
    with joblib.parallel_config(backend="multiprocessing"):
        assert [r.value for r in pc.fit_measurands(data, "mean", jobs=2).results] == means
    with Client(processes=False, n_workers=1, dashboard_address=None) as client:
        assert [r.value for r in pc.fit_measurands(data, "mean", scheduler=client).results] == means
        assert client.status == "running"


@pytest.mark.parametrize("year", ["2202", "2002", "2032"])
def test_a_date_far_from_the_rest_is_named(year):
    text = (INPUTS / "two-loops.csv").read_text()
    assert "far-date" not in [n.code for n in pc.circulation(io.StringIO(text)).warnings]
    result = pc.circulation(io.StringIO(text.replace("2022", year, 1)), drift="linear")
    [notice] = [n for n in result.warnings if n.code == "far-date"]
    assert year in notice
