"""Figures, their targets, and the Markdown that shows them."""

import math
import operator
import platform
import re
import sqlite3
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import psutil

from benchmarks.programs import Bench, Version, package_version

HEADER = "| Work | Backscroll | Beside | Ratio | Target | Holds |\n" + "|---" * 6 + "|"
_RELATIONS = {"<": operator.lt, "≤": operator.le, "≥": operator.ge}
Target = tuple[Literal["<", "≤", "≥"], float]


@dataclass(frozen=True)
class Figure:
    work: str
    value: float
    unit: str
    beside: tuple[str, float] | None = None
    """What it is compared with. The target then applies to the ratio."""
    target: Target | None = None


def against_baseline(
    bench: Bench, work: str, values: dict[Version, float], unit: str, target: Target | None = None
) -> Figure:
    beside = (bench.baseline.name, values[bench.baseline])
    return Figure(work, values[bench.current], unit, beside, target)


def p95(samples: Sequence[float]) -> float:
    return sorted(samples)[math.ceil(0.95 * len(samples)) - 1]


def line(figure: Figure) -> str:
    judged, unit, beside, ratio, target, holds = figure.value, figure.unit, "", "", "", ""
    if figure.beside:
        name, other = figure.beside
        judged, unit = figure.value / other, "×"
        beside, ratio = f"{name}: {_amount(other, figure.unit)}", f"{judged:.2f} ×"
    if figure.target:
        relation, limit = figure.target
        target = f"{relation} {limit:,g} {unit}"
        holds = "yes" if _RELATIONS[relation](judged, limit) else "**no**"
    return _cells(figure.work, _amount(figure.value, figure.unit), beside, ratio, target, holds)


def failed_line(row: str) -> str:
    return _cells(f"The row `{row}` failed", "", "", "", "", "**not measured**")


def machine(bench: Bench) -> str:
    cpuinfo = Path("/proc/cpuinfo")
    described = cpuinfo.read_text(encoding="utf-8") if cpuinfo.exists() else ""
    model = re.search(r"model name\s*: (.*)", described)
    python = bench.current.python
    scaled = "" if bench.scale == 1 else f" A trial at scale {bench.scale:g}."
    return (
        f"{model[1] if model else platform.machine()}, {psutil.cpu_count()} cores, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB, {platform.system()} "
        f"{platform.release()}, load {psutil.getloadavg()[0]:.1f} at the start.\n"
        f"Backscroll {package_version(python, 'backscroll')}, "
        f"Textual {package_version(python, 'textual')}, Python {platform.python_version()}, "
        f"SQLite {sqlite3.sqlite_version}.{scaled}"
    )


def _amount(value: float, unit: str) -> str:
    return f"{value:,.0f} {unit}" if value >= 100 else f"{value:.3g} {unit}"


def _cells(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"
