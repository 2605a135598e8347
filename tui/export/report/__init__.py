"""Writes a report: a row for each chat, and in a workbook the overview's tables too."""

import csv
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TextIO

from tui.export.options import Options
from tui.export.report.content import COLUMNS, ChatRow, Report, text_cells
from tui.records import json_line
from tui.text.formulas import guarded

REPORT_FORMATS = ("xlsx", "csv", "jsonl")


def write_report(
    report: Report, out: TextIO, options: Options, tick: Callable[[int], None] = lambda done: None
) -> int:
    """Gives the number of rows. `out` and `tick` are as for `export.write`."""
    options.check_destination(out.isatty())
    done = 0

    def counted(rows: Iterator[ChatRow]) -> Iterator[ChatRow]:
        nonlocal done
        for row in rows:
            done += 1
            tick(done)
            yield row

    report = replace(report, rows=counted(report.rows))
    if options.redact:
        from tui.export.report.redaction import redacted_report

        report = redacted_report(report, options)
    if options.format == "xlsx":
        from tui.export.report.sheets import write_workbook

        write_workbook(report, out, options)
    elif options.format == "csv":
        out.write("\ufeff")
        writer = csv.DictWriter(out, list(COLUMNS), quoting=csv.QUOTE_ALL)
        writer.writeheader()
        for row in report.rows:
            writer.writerow({key: guarded(text) for key, text in text_cells(row, options).items()})
    else:
        for row in report.rows:
            out.write(json_line(row.record()) + "\n")
    return done
