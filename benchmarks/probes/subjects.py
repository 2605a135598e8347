"""Prints the ids of each query's first 100 chats: the exact results, then the related ones."""

import json
import sys
from itertools import islice

from tui.config.paths import Home
from tui.library.library import Caller
from tui.library.registry import Registry
from tui.library.search import Search
from tui.search.query import parse_query

library = Registry(Home.find(), Caller()).open(None)
lists = []
for query in sys.argv[1:]:
    search = Search([library], parse_query(query))
    exact = list(search.conversations())
    related = [result.key for result in islice(search.related(exact), 100)]
    lists.append([id for _, id in [*exact, *related][:100]])
print(json.dumps(lists))
