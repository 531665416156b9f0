"""The true blame for a lock, from a program's own timing of its calls."""

from collections import Counter, namedtuple

Call = namedtuple("Call", "caller asked got released")


def read_calls(text):
    return [Call(words[0], *map(int, words[1:])) for words in map(str.split, text.splitlines())]


def true_blame(calls):
    """Each caller's share of the waiting from when it got the lock until the next did."""
    calls = sorted(calls, key=lambda call: call.got)
    blame = Counter()
    for holder, following in zip(calls, calls[1:]):
        blame[holder.caller] += sum(max(0, min(call.got, following.got) - max(call.asked, holder.got))
                                    for call in calls)
    return shares(blame)


def shares(amounts):
    return {key: amount / sum(amounts.values()) for key, amount in amounts.items()}
