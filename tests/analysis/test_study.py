from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import pyconsensus as pc
from pyconsensus.analysis.simulation import study

SMALL = {"scenario": "dark", "methods": ["fiducial", "reml"], "trials": 120, "levels": {"labs": 4}}


def rows(*arguments, **options):
    return pc.simulate(*arguments, jobs=1, **options).table


@pytest.fixture(scope="module")
def alone():
    return pc.simulate(**SMALL, jobs=1).to_dict()


def test_coverage_and_length_where_theory_gives_them():
    data = pc.Comparison([5, 5.1, 4.9, 5], 1.0)
    table = rows(data, "weighted-mean", trials=1500, levels={"tau": [0, 2]})
    expected = [0.95, 2 * stats.norm.cdf(1.96 / np.sqrt(5)) - 1]
    assert (abs(table.coverage - expected) < 4 * table.coverage_se).all()
    assert list(table.coverage_se) == pytest.approx(stats.bernoulli.std(expected) / 1500**0.5, 0.2)
    assert list(table.length) == pytest.approx([1.959964] * 2)


def test_hannigs_conclusions():
    methods = ["fiducial", "mean", "weighted-mean"]
    table = rows(
        ["hannig-0", "hannig-1", "hannig-2"], methods, trials=200, levels={"n": 5, "ratio": 1 / 3}
    )
    fiducial, others = table[table.method == "fiducial"], table[table.method != "fiducial"]
    assert (fiducial.coverage > 0.95 - 3 * fiducial.coverage_se).all()
    assert (others[others.scenario != "hannig-0"].coverage < 0.7).all()
    assert fiducial.length.min() > others.length.max()


def test_fairweathers_interval_is_exact():
    levels = {"bias": "uniform", "labs": 5, "n": "mixed", "sigma_a": "mixed", "sigma_b": [0, 1]}
    table = rows("witkovsky", "tdist", trials=500, levels=levels)
    assert (abs(table.coverage - 0.95) < 4 * table.coverage_se).all()


def test_two_processes_give_the_same_numbers(alone):
    assert pc.simulate(**SMALL, jobs=2).to_dict() == alone


def test_a_dask_cluster_gives_the_same_numbers(alone, cli):
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        assert pc.simulate(**SMALL, scheduler=cluster.scheduler_address).to_dict() == alone
        assert (tasks := cluster.scheduler.n_tasks) > 0
        words = "fit", "--example", "steel_blocks", "--doe", "mra", "--replicates", 2000, "--json"
        assert cli(*words, "--scheduler", cluster.scheduler_address).json == cli(*words).json
        assert cluster.scheduler.n_tasks > tasks


def test_an_interrupted_study_resumes(alone, tmp_path, monkeypatch):
    def interrupt(done, total):
        if done == 4:
            raise KeyboardInterrupt

    path, ran, run = tmp_path / "study.jsonl", [], study.run
    with pytest.raises(KeyboardInterrupt):
        pc.simulate(**SMALL, jobs=1, checkpoint=path, progress=interrupt)
    path.write_bytes(path.read_bytes()[:-20])  # as if the machine had died while writing
    monkeypatch.setattr(study, "run", lambda batch: ran.append(batch) or run(batch))
    assert pc.simulate(**SMALL, jobs=1, checkpoint=path).to_dict() == alone
    assert len(ran) == 6 - 3


def test_another_file_is_not_taken_for_a_checkpoint(tmp_path):
    path = tmp_path / "data.csv"
    path.write_text("lab,value,u\n")
    with pytest.raises(pc.InputError, match="not a study checkpoint"):
        pc.simulate(**SMALL, checkpoint=path)
    assert path.read_text() == "lab,value,u\n"


def test_failed_fits_are_counted_and_do_not_cover():
    """The log needs both values above 0, which happens in about half of the trials."""
    found = pc.simulate(pc.Comparison([0.5, 0.5], 1.0), "mean", trials=400, jobs=1, transform="log")
    row, chance = found.rows[0], 1 - stats.norm.cdf(0.5) ** 2
    assert row["failures"] / 400 == pytest.approx(chance, abs=0.1)
    assert row["coverage"] <= 1 - row["failures"] / 400
    assert f"{row['failures']} of 400 fits failed" in found.warnings[0]


def test_a_resumed_study_gives_the_same_notice_of_its_failures(tmp_path):
    data = pc.Comparison([0.5, 0.5], 1.0)
    given = {"trials": 50, "jobs": 1, "transform": "log", "checkpoint": tmp_path / "study.jsonl"}
    first, resumed = (pc.simulate(data, "mean", **given) for _ in range(2))
    assert resumed.warnings[0].pieces == first.warnings[0].pieces
    (notice,) = resumed.to_dict()["notices"]
    assert notice["code"] == "failed-fits"
    assert notice["labs"]


def test_command(cli):
    flags = "--scenario", "outlier", "--set", "labs=3,5", "--method", "median", "--trials", 20
    run = cli("simulate", *flags, "--jobs", 1, "--json", "--output", "study.csv")
    assert [row["labs"] for row in run.json["rows"]] == [3, 5]
    assert len(Path("study.csv").read_text().splitlines()) == 3
    assert "factor" in cli("simulate", *flags, "--set", "size=3").err


@pytest.mark.parametrize("form", ["column", "replicates", "stored"])
def test_trials_scatter_by_the_transfer_uncertainty_that_their_fits_add(form, tmp_path):
    values = [10, 11, 9.4, 10.5]
    data = pc.Comparison(values, n=100, s=1) if form == "replicates" else pc.Comparison(values, 0.1)
    if form == "stored":
        pc.write(pc.fit(data, "weighted-mean", transfer=1), tmp_path / "stored.json")
        data = pc.read(tmp_path / "stored.json")
    else:
        data = data.replace(u_transfer=1)
    (row,) = pc.simulate(data, "weighted-mean", trials=400, coverage=0.5, jobs=1).rows
    assert row["coverage"] == pytest.approx(0.5, abs=4 * 0.5 / 400**0.5)
    assert row["length"] == pytest.approx(2 * 0.67449 * 1.01**0.5 / 2, rel=1e-3)
