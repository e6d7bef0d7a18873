"""``pyconsensus doctor``."""

import platform
import sys

from pyconsensus._version import __version__
from pyconsensus.cli import terminal
from pyconsensus.cli.terms import FLAGS
from pyconsensus.support.errors import RError
from pyconsensus.support.tables import Table


def doctor() -> None:
    """Show what is installed, and the command that adds what the R back end lacks."""
    from importlib import metadata

    from pyconsensus.r import requirements
    from pyconsensus.r.bridge import R

    found = {
        "pyconsensus": __version__,
        "Python": f"{platform.python_version()} ({sys.executable})",
    }
    for name in ("numpy", "scipy", "pandas", "arviz", "rpy2", "rpy2-rinterface"):
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            found[name] = "not found"
    version = requirements.r_version()
    found["R"] = (
        f"{'.'.join(map(str, version))} ({requirements.r_program()})" if version else "not found"
    )
    try:
        in_r = R.versions([*requirements.PACKAGES, "R2jags"])
        found |= {n: in_r.get(n, "not found") for n in (*requirements.PACKAGES, "R2jags", "JAGS")}
        R.require(*requirements.PACKAGES)
        driver = "R2jags" if "R2jags" in in_r else "rjags"
        verdict = f"The R back end works. {driver} drives JAGS."
    except RError as error:
        verdict = f"Everything works but the R back end. {FLAGS(error.notice)}"
    terminal.show([Table("Installed", [], list(found.items()), 2, [verdict])])
