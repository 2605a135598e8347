"""Times the ranking of the related chats that the app lists."""

import json
import sys
import time
from itertools import islice

from tui.config.paths import Home
from tui.library.library import Caller
from tui.library.registry import Registry
from tui.library.search import Search
from tui.search.query import parse_query

search = Search([Registry(Home.find(), Caller()).open(None)], parse_query(sys.argv[1]))
exact, times = list(search.conversations()), []
for _ in range(5):
    began = time.monotonic()
    related = list(islice(search.related(exact), 100))
    times.append((time.monotonic() - began) * 1000)
print(json.dumps({"times": times, "chats": len(related)}))
