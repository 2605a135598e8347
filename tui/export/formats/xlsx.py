"""An Excel workbook, a row a message."""

from collections.abc import Iterable
from datetime import datetime
from typing import TextIO

from tui.export.columns import Column
from tui.export.formats.csv import COLUMNS, fitted, rows
from tui.export.options import Options
from tui.export.workbook import Cell, RowSheets, cell_pieces, writing_book
from tui.model import Transcript

_WIDTHS = {"text": 70, "background": 40, "time": 19, "conversation_id": 18, "author": 16}
_WIDTHS |= dict.fromkeys(("note", "gap", "title", "reply_to_text"), 30)
_WIDTHS |= {"source": 20, "rating_comment": 40}
_WRAPPED = ("text", "background", "note", "gap", "rating_comment", "reply_to_text")
_NUMBERS = ("score", "latency")


def write(transcripts: Iterable[Transcript], out: TextIO, options: Options) -> None:
    """Writes to the bytes under `out`."""
    columns = {name: Column(name, _WIDTHS.get(name, 12), name in _WRAPPED) for name in COLUMNS}
    with writing_book(out) as book:
        sheets = RowSheets(book, "Messages", columns)
        for transcript in transcripts:
            for row in rows(transcript, options):
                for cells in fitted(row, cell_pieces):
                    sheets.add({name: _value(name, text) for name, text in cells.items()})
        sheets.finish()


def _value(name: str, text: str) -> Cell:
    if name == "time" and text >= "1900-03":  # Excel has no earlier dates
        return datetime.fromisoformat(text)
    return float(text) if name in _NUMBERS else text
