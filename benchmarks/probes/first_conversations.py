"""Times conversation searches in the measured install's own interpreter, in turns with ripgrep."""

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

query, ripgrep, text, *needles = sys.argv[1:]
library = Registry(Home.find(), Caller()).open(None)
scan = [ripgrep, "--count", "--ignore-case", "--fixed-strings", *(f"-e{n}" for n in needles), text]
ours, theirs = [], []
for _ in range(41):
    began = time.monotonic()
    search = Search([library], parse_query(query))
    results = list(islice(search.results(), 50))
    between = time.monotonic()
    lines = subprocess.check_output(scan)
    theirs.append((time.monotonic() - between) * 1000)
    ours.append((between - began) * 1000)
found = {
    "ours": ours,
    "theirs": theirs,
    "lines": int(lines),
    "quotes": [result.quote(search.words).text for result in results],
    "hits": sum(result.found.hits for result in results),
}
print(json.dumps(found))
