"""Checks that Backscroll installs with no compiler, and runs on the oldest libraries it allows."""

import os
import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

CHECKOUT = Path(__file__).resolve().parents[1]
PROJECT = CHECKOUT / "pyproject.toml"
SYSTEMS = (
    "x86_64-pc-windows-msvc",
    "aarch64-apple-darwin",
    "x86_64-apple-darwin",
    "x86_64-manylinux_2_28",
    "aarch64-manylinux_2_28",
)


def uv(*arguments: str | Path, failure: str) -> None:
    command = (sys.executable, "-m", "uv", "--quiet", *arguments)
    if subprocess.run(command, stdout=subprocess.DEVNULL).returncode:
        sys.exit(failure)


def documented_python() -> str:
    """Unless it is named, uv takes the newest Python, which some library has no wheel for yet."""
    pages = (CHECKOUT / name for name in ("README.md", "docs/install.md"))
    text = "\n".join(page.read_text(encoding="utf-8") for page in pages)
    named = set(re.findall(r"(?:uv tool|pipx) install(?: --python (?:python)?([\d.]+))?", text))
    if len(named) != 1 or "" in named:
        sys.exit("Every documented install command must start with the same --python VERSION.")
    return named.pop()


def check_wheels(python: str, system: str, scratch: Path) -> None:
    """First resolves as a user's installer does, which takes a release even if it has no wheel."""
    chosen = scratch / f"{system}.txt"
    target = ("--python", sys.executable, "--python-version", python, "--python-platform", system)
    failure = f"Backscroll cannot be installed from wheels on {system} with Python {python}."
    uv("pip", "compile", PROJECT, *target, "--output-file", chosen, failure=failure)
    uv("pip", "compile", chosen, *target, "--only-binary", ":all:", failure=failure)
    print(f"Python {python} on {system}: every library has a wheel", flush=True)


def floors() -> list[str]:
    """Each dependency, pinned to the lowest version that it allows."""
    pins = []
    for line in tomllib.loads(PROJECT.read_text(encoding="utf-8"))["project"]["dependencies"]:
        requirement = Requirement(line)
        lowest = [each.version for each in requirement.specifier if each.operator in (">=", "==")]
        if not lowest:
            sys.exit(f"pyproject.toml gives no lowest version for {requirement.name}.")
        pins.append(f"{requirement.name}=={lowest[0]}")
    return pins


def check_lowest_versions(scratch: Path) -> int:
    folder = scratch / "lowest"
    uv("venv", "--python", sys.executable, folder, failure="Could not make an environment.")
    uv(
        *("pip", "install", "--python", folder, CHECKOUT, *floors()),
        *("--only-binary", ":all:", "--no-binary", "backscroll"),
        failure="The lowest versions in pyproject.toml cannot be installed together from wheels.",
    )
    tests = (sys.executable, "-m", "pytest", "-q", ".ci/test_installed.py")
    installed = {
        "INSTALLED_BACKSCROLL": str(folder / "bin/backscroll"),
        "INSTALLED_PYTHON": str(folder / "bin/python"),
    }
    return subprocess.run(tests, cwd=CHECKOUT, env=os.environ | installed).returncode


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        for system in SYSTEMS:
            check_wheels(documented_python(), system, Path(temporary))
        sys.exit(check_lowest_versions(Path(temporary)))
