"""Reading back a report's workbook."""

import zipfile
from xml.etree import ElementTree


def cells(sheet):
    """For each row, its values by column letter. Any cell but a string gives a float."""
    return [
        {
            cell.get("r").rstrip("0123456789"): (str if cell.get("t") == "inlineStr" else float)(
                "".join(cell.itertext())
            )
            for cell in row
            if len(cell)
        }
        for row in sheet.iterfind(".//{*}row")
    ]


def parts(path):
    with zipfile.ZipFile(path) as book:
        return {name: book.read(name).decode() for name in book.namelist()}


def sheets(path):
    """`Summary` as a list of each row's values, and `Chats` as a dict by heading for each row."""
    summary, chats = (
        cells(ElementTree.fromstring(parts(path)[f"xl/worksheets/sheet{number}.xml"]))
        for number in (1, 2)
    )
    return {
        "Summary": [list(row.values()) for row in summary if row],
        "Chats": [{chats[0][column]: value for column, value in row.items()} for row in chats[1:]],
    }
