"""Times a search in the measured install's own interpreter, in turns with ripgrep."""

import json
import subprocess
import sys
import time
from itertools import islice

from tui.config.paths import Home
from tui.library.library import Caller
from tui.library.registry import Registry
from tui.library.search import Search
from tui.search.query import parse_query

output, query, ripgrep, text, *needles = sys.argv[1:]
library = Registry(Home.find(), Caller()).open(None)
scan = [ripgrep, "--count", "--ignore-case", "--fixed-strings", *(f"-e{n}" for n in needles), text]
ours, theirs = [], []
for _ in range(15):
    began = time.monotonic()
    search = Search([library], parse_query(query))
    results = list(islice(search.messages() if output == "messages" else search.results(), 50))
    between = time.monotonic()
    subprocess.check_output(scan)
    theirs.append((time.monotonic() - between) * 1000)
    ours.append((between - began) * 1000)
if output == "messages":
    quotes = [result.hit.message.text for result in results]
else:
    quotes = [result.quote(search.words).text for result in results]
print(json.dumps({"ours": ours, "theirs": theirs, "quotes": quotes}))
