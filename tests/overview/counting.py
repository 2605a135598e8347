"""The figures worked out plainly from exported records, sharing no code with the overview."""

import math
from datetime import datetime
from statistics import median


def exported(backscroll, *profile):
    """Each listed conversation with its messages."""
    rows = backscroll("list", "--json", "--offline", "--since", "2020-01-01", *profile).rows
    ids = [row["id"] for row in rows]
    result = backscroll("export", "--offline", "--internal", "--format", "jsonl", *profile, *ids)
    return [(row, [m for m in result.rows if m["conversation_id"] == row["id"]]) for row in rows]


def when(text):
    return datetime.fromisoformat(text)


def details(row, *labels):
    return {value for label, value in row.get("details", ()) if label in labels}


def keys(by, row, messages, zone):
    began = when(row["started"] or messages[0]["time"]).astimezone(zone)
    agents = {m["author"] for m in messages if m["role"] == "agent" and is_reply(m)}
    bots = {m["author"] for m in messages if m["role"] == "bot"}
    categories = {name for text in details(row, "Categories") for name in text.split(", ")}
    return {
        "day": [began.strftime("%Y-%m-%d")],
        "hour": [began.strftime("%H")],
        "channel": [row["channel"] or None],
        "agent": agents - {""} or details(row, "Agent", "Assignee") - bots or [None],
        "tag": details(row, "Tag") | categories,
    }[by]


def is_reply(message):
    said = [p for p in message["parts"] if p["kind"] not in ("error", "tool", "reasoning")]
    seen = not any(map(message.get, ("internal", "undelivered", "purpose")))
    return message["role"] in ("bot", "agent") and said and seen


def ratings_of(row, messages):
    """Each rating with the person whom it belongs to."""
    found, person = [], ""
    for m in messages:
        person = m["author"] if is_reply(m) and m["role"] == "agent" else person
        if m.get("rating"):
            found.append((m["rating"], "" if m["role"] == "bot" else person))
    for rating in ("like", "dislike"):
        found += [(rating, person)] * (row[f"{rating}s"] - [r for r, _ in found].count(rating))
    return found


def of_chat(row, messages, agent):
    seen = [m for m in messages if not m.get("internal")]
    roles = [m["role"] for m in seen]
    after_question = seen[roles.index("customer") :] if "customer" in roles else []
    replies = [m for m in after_question if is_reply(m)]
    by_people = [m for m in replies if m["role"] == "agent"]

    def wait(among):
        if among and agent in (None, among[0]["author"]):
            if among[0].get("latency"):
                return among[0]["latency"]
            return (when(among[0]["time"]) - when(after_question[0]["time"])).total_seconds()
        return None

    repliers = [m["role"] for m in replies]
    handed = "bot" in repliers and "agent" in repliers[repliers.index("bot") :]
    ratings = [rating for rating, whose in ratings_of(row, messages) if agent in (None, whose)]
    return {
        "messages": len(messages),
        "likes": ratings.count("like"),
        "dislikes": ratings.count("dislike"),
        "rated": len(ratings),
        "handovers": int(handed or "agent transfer" in details(row, "Containment")),
        "failed_turns": sum(any(p["kind"] == "error" for p in m["parts"]) for m in messages),
        "wait": wait(by_people if agent else replies),
        "human wait": wait(by_people),
    }


def expected(chats, by, zone, untold=()):
    """By key. `untold` names the figures that the platform cannot give."""
    groups = {}
    for row, messages in chats:
        for key in keys(by, row, messages, zone):
            groups.setdefault(key, []).append(
                of_chat(row, messages, key if by == "agent" else None)
            )
    table = {}
    for key, group in groups.items():
        waits, human = (
            sorted(c[name] for c in group if c[name]) for name in ("wait", "human wait")
        )
        human = [] if "handovers" in untold else human
        sums = {name: sum(chat[name] for chat in group) for name in group[0] if "wait" not in name}
        table[key] = {
            "conversations": len(group),
            **{name: total or (None if name in untold else 0) for name, total in sums.items()},
            "first_response_seconds": round(median(waits), 4) if waits else None,
            "first_response_p90_seconds": waits[math.ceil(len(waits) * 9 / 10) - 1]
            if waits
            else None,
            "first_human_response_seconds": round(median(human), 4) if human else None,
            "reviewed": 0,
            "passed": 0,
            "csat": round(100 * sums["likes"] / sums["rated"], 1) if sums["rated"] else None,
        }
    return table


def reported(backscroll, *arguments):
    result = backscroll("stats", "--json", *arguments)
    assert result.status == 0, result.err
    table = {row.pop("key"): row for row in result.rows}
    assert len(table) == len(result.rows)
    return {key: {k: v for k, v in row.items() if k != "unknown"} for key, row in table.items()}
