"""One self-contained page, with no script and nothing to load."""

from collections.abc import Iterable
from functools import cache
from itertools import chain, islice
from typing import TextIO

from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from markupsafe import Markup, escape

from tui.export.document import CAPTIONS, NOTE, Day, IncludedFile, Notice, as_document, contents
from tui.export.formats.html.formatted import formatted
from tui.export.formats.html.tables import table
from tui.export.options import Options
from tui.model import Transcript
from tui.text.addresses import readable
from tui.text.parts import read
from tui.text.safety import is_web_address, printable
from tui.text.wording import COMMENT


def write(transcripts: Iterable[Transcript], out: TextIO, options: Options) -> None:
    transcripts = list(transcripts)
    chapters = contents(transcripts, options)
    documents = (as_document(transcript, options) for transcript in transcripts)
    first = list(islice(documents, 1))
    title = first[0].title if first else "No conversations"
    title = f"{len(chapters):,} conversations" if chapters else title
    page = _template().stream(
        title=title, chapters=chapters, documents=chain(first, documents), options=options
    )
    page.enable_buffering(200)
    out.writelines(map(printable, page))


def _table(rows: Iterable[Iterable[str]]) -> Markup:
    return Markup(table([[str(escape(cell)) for cell in row] for row in rows]))


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader(__name__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["markdown"] = lambda markdown: Markup(formatted(read(markdown)))
    environment.filters["table"] = _table
    environment.filters["readable"] = readable
    environment.tests["web_address"] = is_web_address
    environment.tests["included"] = lambda part: isinstance(part, IncludedFile)
    environment.tests["day"] = lambda item: isinstance(item, Day)
    environment.tests["notice"] = lambda item: isinstance(item, Notice)
    captions = {"captions": CAPTIONS, "NOTE": NOTE, "COMMENT": COMMENT}
    return environment.get_template("page.html.jinja", globals=captions)
