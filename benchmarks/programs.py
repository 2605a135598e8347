"""Installing the programs that are measured, and running them away from the user's files."""

import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

from benchmarks import BenchError

ROOT = Path(__file__).resolve().parent.parent
BENCH = (ROOT / ".bench").resolve()
PROBES = ROOT / "benchmarks" / "probes"
_SCRATCH = BENCH / "scratch"
_LONGEST_RUN = 900

Command = list[str | Path]


@dataclass(frozen=True)
class Version:
    """An installed Backscroll."""

    python: Path
    name: str

    @property
    def command(self) -> Path:
        return self.python.with_name("backscroll")


class Bench(ExitStack):
    """One run: the two versions, and how much to measure. What it enters lasts to the run's end."""

    def __init__(self, against: str, scale: float, reuse: bool) -> None:
        super().__init__()
        self.current = Version(
            install("backscroll", "--reinstall-package=backscroll", ROOT), "Backscroll"
        )
        self.baseline = _install_commit(against)
        self.versions = (self.current, self.baseline)
        self.scale, self.reuse = scale, reuse

    def size(self, full: int) -> int:
        """An amount of data at this run's scale. It is even, as a turn is two messages."""
        return 2 * round(full * self.scale / 2)

    def samples(self, full: int) -> int:
        return math.ceil(full * self.scale)


@dataclass(frozen=True)
class Finished:
    seconds: float
    processor_seconds: float
    peak_megabytes: float
    bytes_written: int
    output: str
    """Both streams."""


def run(command: Command, home: Path) -> Finished:
    """Memory is sampled, since on Linux a child's `ru_maxrss` starts from its parent's."""
    with tempfile.TemporaryFile(dir=home) as log:
        began, used, peak = time.monotonic(), _used_by_children(), 0.0
        written = _bytes_written()
        streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
        with psutil.Popen(command, env=environment(home), cwd=home, **streams) as process:
            while process.poll() is None:
                if time.monotonic() - began > _LONGEST_RUN:
                    process.kill()
                with suppress(psutil.NoSuchProcess):
                    peak = max(peak, megabytes(process))
                time.sleep(0.01)
            seconds, status = time.monotonic() - began, process.poll()
        log.seek(0)
        output = log.read().decode(errors="replace")
    if status:
        raise BenchError(f"{' '.join(map(str, command))} ended with {status}.\n{output[-2000:]}")
    return Finished(seconds, _used_by_children() - used, peak, _bytes_written() - written, output)


def _used_by_children() -> float:
    """Processor seconds of those that have ended."""
    times = os.times()
    return times.children_user + times.children_system


def _bytes_written() -> int:
    """To files, by this process and the children that have ended."""
    return psutil.Process().io_counters().write_chars


def megabytes(process: psutil.Process) -> float:
    return process.memory_info().rss / 1e6


def environment(home: Path) -> dict[str, str]:
    return {
        "PATH": os.defpath,
        "HOME": str(home),
        "BACKSCROLL_HOME": str(home),
        "TMPDIR": str(home),
        "LANG": "C.UTF-8",
        "TZ": "UTC",
        "TERM": "xterm-256color",
        "COLORTERM": "truecolor",
        "TEXTUAL_ANIMATIONS": "none",
    }


def new_home() -> Path:
    return Path(tempfile.mkdtemp(dir=_SCRATCH))


@contextmanager
def emptied_scratch() -> Iterator[None]:
    """Holds the homes of one run. A second run would spoil the first one's figures."""
    BENCH.mkdir(exist_ok=True)
    try:
        lock = FileLock(BENCH / "lock").acquire(timeout=0)
    except Timeout:
        raise BenchError("Another benchmark is running here. Wait for it to end.") from None
    with lock:
        _SCRATCH.mkdir(exist_ok=True)
        try:
            yield
        finally:
            shutil.rmtree(_SCRATCH)


def ripgrep() -> Path:
    if found := shutil.which("rg"):
        return Path(found)
    raise BenchError("ripgrep is not installed. On Debian: apt install ripgrep")


def install(name: str, *arguments: str | Path) -> Path:
    """Install into the environment of that name under .bench, and give its Python."""
    python, uv = BENCH / name / "bin" / "python", (sys.executable, "-m", "uv")
    if not python.exists():
        _set_up(*uv, "venv", "--python", sys.executable, BENCH / name)
    _set_up(*uv, "pip", "install", "--python", python, "--compile-bytecode", *arguments)
    return python


def package_version(python: Path, package: str) -> str:
    code = f"import importlib.metadata as m; print(m.version({package!r}))"
    return _set_up(python, "-c", code).strip()


def _install_commit(revision: str) -> Version:
    commit = _set_up("git", "-C", ROOT, "rev-parse", "--short=7", f"{revision}^{{commit}}").strip()
    version = Version(BENCH / commit / "bin" / "python", commit)
    if not version.command.exists():
        source = new_home() / "source.tar.gz"
        _set_up("git", "-C", ROOT, "archive", "--prefix=source/", "--output", source, commit)
        install(commit, source)
    return version


def _set_up(*command: str | Path) -> str:
    done = subprocess.run(command, capture_output=True, encoding="utf-8", cwd=BENCH)
    if done.returncode:
        raise BenchError(f"{' '.join(map(str, command))} failed.\n{done.stdout}{done.stderr}")
    return done.stdout
