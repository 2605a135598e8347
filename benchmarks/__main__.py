"""The command line: choose groups, build their data, measure them, print the tables."""

import argparse
import sys
import time
import traceback
from concurrent.futures import ThreadPoolExecutor

from benchmarks import BenchError, report
from benchmarks.programs import Bench, emptied_scratch
from benchmarks.rows import GROUPS, Group


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks", description="Backscroll's benchmarks.")
    add = parser.add_argument
    add("--only", nargs="+", choices=GROUPS, default=list(GROUPS), help="run these groups")
    add("--against", default="43a0b50", metavar="COMMIT", help="compare with this (%(default)s)")
    add("--scale", type=_scale, default=1, help="0.02 to 1: less data and fewer samples")
    add("--reuse", action="store_true", help="use the large archive that an earlier run built")
    arguments = parser.parse_args()
    groups = [group for name, group in GROUPS.items() if name in arguments.only]
    try:
        with emptied_scratch(), Bench(arguments.against, arguments.scale, arguments.reuse) as bench:
            print(report.machine(bench), flush=True)
            prepare(bench, groups)
            measured = [print_table(bench, group) for group in groups]
    except BenchError as error:
        print(error, file=sys.stderr)
        return 1
    return 0 if all(measured) else 1


def _scale(text: str) -> float:
    if not 0.02 <= float(text) <= 1:
        raise argparse.ArgumentTypeError("must be from 0.02 to 1")
    return float(text)


def prepare(bench: Bench, groups: list[Group]) -> None:
    """Build the shared archives side by side, before anything is timed."""
    began = time.monotonic()
    builders = {build for group in groups for build in group.needs}
    with ThreadPoolExecutor() as pool:
        for built in [pool.submit(build, bench) for build in builders]:
            built.result()
    print(f"building data: {time.monotonic() - began:.0f} s", file=sys.stderr)


def print_table(bench: Bench, group: Group) -> bool:
    """False if a row could not be measured. A missed target is a result, not a failure."""
    lines, complete = [], True
    for row in group.rows:
        began = time.monotonic()
        try:
            for figure in row(bench):
                lines.append(report.line(figure))
        except Exception as error:  # the other rows are still worth having
            cause = error if isinstance(error, BenchError) else traceback.format_exc()
            print(f"{row.__name__} FAILED: {cause}", file=sys.stderr)
            lines.append(report.failed_line(row.__name__))
            complete = False
        print(f"{row.__name__}: {time.monotonic() - began:.0f} s", file=sys.stderr)
    if lines:
        print("", f"## {group.title}", "", report.HEADER, *lines, sep="\n", flush=True)
    return complete


if __name__ == "__main__":
    sys.exit(main())
