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

query, needle, ripgrep, text = sys.argv[1:]
library = Registry(Home.find(), Caller()).open(None)
ours, theirs = [], []
for _ in range(11):
    began = time.monotonic()
    hits = list(islice(Search([library], parse_query(query)).messages(), 50))
    between = time.monotonic()
    lines = subprocess.check_output([ripgrep, "--count", "--fixed-strings", needle, text])
    theirs.append((time.monotonic() - between) * 1000)
    ours.append((between - began) * 1000)
texts = [result.hit.message.text for result in hits]
print(json.dumps({"ours": ours, "theirs": theirs, "hits": texts, "lines": int(lines)}))
