"""The real command, in a process of its own."""

import subprocess
import sys

COMMAND = [sys.executable, "-m", "tui"]


def spawn(*arguments, **options):
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([*COMMAND, *map(str, arguments)], encoding="utf-8", **pipes | options)


def finish(process):
    with process:
        try:
            out, err = process.communicate(timeout=120)
        finally:
            process.kill()  # one that hangs must not outlive its test
    return process.returncode, out, err
