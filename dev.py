"""Sets up a fresh clone in .venv, and runs one task there. It needs only Python 3.11 or later.

python3 dev.py demo         print the PCB 28 result
python3 dev.py test         run the tests that are not marked slow; further arguments go to pytest
python3 dev.py slow         run those that are marked slow, and then all tests of R again in conda
python3 dev.py lint         run ruff on all code and mypy on the source
python3 dev.py validation   write docs/validation-results.md anew
python3 dev.py benchmark    measure speed and memory; further arguments name the parts to run
"""

import os
import runpy
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".venv"
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
CONDA = HOME / "conda"
PYTEST = ("-m", "pytest", "-q", "-n", "auto", "--dist", "worksteal")
MARKED = {"test": "not slow", "slow": "slow"}
R_TESTS = ("tests/r", "tests/analysis/test_crosscheck.py")
TESTED_WITH = ("metadat", "reticulate", "tibble")
"""The R packages that only the tests need."""


def run(*command: object) -> None:
    """Run a command in the checkout, and stop if it fails."""
    status = subprocess.call([str(word) for word in command], cwd=ROOT)
    if status:
        sys.exit(status)


def install(*requirements: str) -> None:
    """Install into .venv, unless that was done for this pyproject.toml."""
    if not PYTHON.exists():
        venv.create(HOME, with_pip=True)
    record = HOME / "installed.txt"
    project = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    done = record.read_text(encoding="utf-8") if record.exists() else ""
    done = done if done.startswith(project) else project
    line = f"\n{' '.join(requirements)}\n"
    if line not in done:
        print(f"Installing into {HOME.name}: {' '.join(requirements)}", file=sys.stderr)
        run(PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *requirements)
        record.write_text(done + line, encoding="utf-8")


def system_packages(*names: str) -> None:
    """Install missing Debian packages if that needs no password, and otherwise say how."""
    if not shutil.which("apt-get"):
        return
    query = ["dpkg-query", "--show", "--showformat=${db:Status-Status}\\n", *names]
    states = subprocess.run(query, capture_output=True, text=True).stdout.split()
    if states == ["installed"] * len(names):
        return
    command = ["apt-get", "install", "--yes", "-qq", "--no-install-recommends", *names]
    if os.geteuid() == 0:
        os.environ.setdefault("DEBIAN_FRONTEND", "noninteractive")
        run("apt-get", "update", "-qq")
        run(*command)
    else:
        print("Tests that need R or a browser are skipped without them. To run them all:")
        print(f"  sudo {' '.join(command)}")


def develop() -> None:
    """Install what the tests need, with the rpy2 that fits the R that is there."""
    r = runpy.run_path(str(ROOT / "pyconsensus" / "r" / "requirements.py"))
    system_packages(*r["DEBIAN"], "chromium", "firefox-esr", *(f"r-cran-{n}" for n in TESTED_WITH))
    version = r["r_version"]()
    install("-e", ".[dev]", *(r["rpy2_for"](version) if version else []))


def in_conda(*command: object) -> None:
    """Run a command in environment.yml's environment, which has R2jags and the newest R."""
    program = shutil.which("micromamba") or shutil.which("conda")
    if program is None:
        skipped = "the tests in conda, which cover R2jags and the newest R and Python"
        if os.environ.get("CI"):
            sys.exit(f"Neither micromamba nor conda was found, so CI cannot run {skipped}.")
        print(f"Neither micromamba nor conda was found. Skipped {skipped}.")
        return
    files = (ROOT / name for name in ("environment.yml", "pyproject.toml"))
    wanted = "".join(file.read_text(encoding="utf-8") for file in files) + " ".join(TESTED_WITH)
    record = CONDA / "installed.txt"
    if not record.exists() or record.read_text(encoding="utf-8") != wanted:
        shutil.rmtree(CONDA, ignore_errors=True)
        where = ["--yes", "--quiet", "--prefix", CONDA]
        run(program, "env", "create", *where, "--file", "environment.yml")
        tools = ["pytest", "pytest-xdist", "hypothesis", *(f"r-{name}" for name in TESTED_WITH)]
        run(program, "install", *where, "--override-channels", "--channel", "conda-forge", *tools)
        record.write_text(wanted, encoding="utf-8")
    os.environ.pop("R_HOME", None)
    os.environ["EXPECTED_JAGS_DRIVER"] = "R2jags"
    run(program, "run", "--prefix", CONDA, *command)


def main(task: str = "", *arguments: str) -> None:
    """Run a task."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("pyconsensus needs Python 3.11 or later.")
    if task == "demo":
        install("-e", ".")
        run(PYTHON, "-m", "pyconsensus", "fit", "--example", "pcb28", *arguments)
    elif task in MARKED:
        develop()
        # Each core has a process of pytest, so threads of their own only get in each other's way.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        run(PYTHON, *PYTEST, *(arguments or ("-m", MARKED[task])))
        if task == "slow" and not arguments:
            in_conda("python", *PYTEST, *R_TESTS)
    elif task == "lint":
        develop()
        for check in (["ruff", "check"], ["ruff", "format", "--check"], ["mypy"]):
            run(PYTHON, "-m", *check)
    elif task == "validation":
        install("-e", ".")
        run(PYTHON, ROOT / "validation" / "overview.py")
    elif task == "benchmark":
        develop()
        install("pymare")
        run(PYTHON, ROOT / "benchmarks" / "speed.py", *arguments)
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main(*sys.argv[1:])
