"""An exhaustive search of a lockplay script's schedules. It shares no idea with the analyzer: it
runs the calls in every order, and looks for a state in which a thread is stuck at a lock.

Flags are ignored, as the trace cannot see them. A try or timed call that fails makes its thread
let go of everything and skip to its next flag, which ends the critical section.
"""

from collections import Counter
from dataclasses import dataclass

from plays import RELEASES
from programs import SIGNALS

PATIENT = {"try": "lock", "timed": "lock", "tryread": "read", "trywrite": "write",
           "tryp": "p", "timedp": "p"}
TAKES = {"unlock": "lock", "unspin": "spin", "v": "p"}


@dataclass(frozen=True)
class Policy:
    """The names of the rwlocks at which a read waits behind a waiting writer."""
    first_read: str
    repeated_read: str


@dataclass
class Place:
    """A point in a thread's script: the call that comes next, and what the earlier ones add up to."""
    verb: str
    name: str
    patient: bool
    done: Counter
    way_out: int = 0


def calls_of(script):
    for word in script.split():
        verb, name = word.split(":")
        if verb == "nap":
            yield from [("unlock", name), ("lock", name)]
        elif verb == "barrier":
            yield from [(verb, name), ("waiting", name)]
        elif verb == "write":
            yield from [("ask", name), (verb, name)]  # it queues from the second on
        else:
            yield verb, name


def places_of(script):
    places, done, section = [], Counter(), 0
    for word, name in [*calls_of(script), ("set", ""), ("end", "")]:
        if word == "set":
            for place in places[section:]:
                place.way_out = len(places)
            section = len(places)
        if word in ("set", "await"):
            continue
        verb = PATIENT.get(word, word)
        places.append(Place(verb, name, word == verb, done.copy()))
        if verb == "leave":
            done["read" if done["read", name] else "write", name] -= 1
        elif verb in TAKES:
            done[TAKES[verb], name] -= 1
        else:
            done[verb, name] += 1
    return places


class Machine:
    def __init__(self, script, policy):
        self.threads = [places_of(part) for part in script.split("|")]
        self.policy = policy

    def may_pass(self, here, me):
        """`here` has each thread's place."""
        place = here[me]
        verb, name = place.verb, place.name

        def total(what):
            return sum(other.done.get((what, name), 0) for other in here)

        if verb in ("lock", "spin"):
            return total(verb) == place.done[verb, name]
        if verb == "p":
            return total(verb) < (name < "n")
        if verb == "write":
            return not total("read") and not total("write")
        if verb == "read":
            queues = self.policy.repeated_read if place.done[verb, name] else self.policy.first_read
            writer_waits = any((p.verb, p.name, p.patient) == ("write", name, True) for p in here)
            return not total("write") and not (name in queues and writer_waits)
        if verb == "expect":
            return total("expect") < total("notify")
        if verb == "join":
            return here[int(name)].verb == "end" and self.is_started(here, int(name))
        return verb not in ("waiting", "end")

    @staticmethod
    def is_started(here, thread):
        return thread == 0 or any(("start", str(thread)) in place.done for place in here)

    def successors(self, state):
        here = [places[at] for places, at in zip(self.threads, state)]
        for me, place in enumerate(here):
            if not self.is_started(here, me):
                continue
            after = list(state)
            if self.may_pass(here, me):
                after[me] += 1
            elif not place.patient:
                after[me] = place.way_out
            else:
                continue
            if place.verb == "barrier":
                party = [t for t, p in enumerate(here)
                         if t == me or (p.verb, p.name) == ("waiting", place.name)]
                for thread in party if len(party) == int(place.name) else []:
                    after[thread] += 1
            yield tuple(after)

    def is_stuck_at_lock(self, state):
        here = [places[at] for places, at in zip(self.threads, state)]
        return any(self.is_started(here, me) and place.verb in RELEASES and
                   not (place.verb == "p" and place.name in SIGNALS)
                   for me, place in enumerate(here))


def can_deadlock(script, policy):
    machine = Machine(script, policy)
    stack = [(0,) * len(machine.threads)]
    seen = set(stack)
    while stack:
        state = stack.pop()
        successors = set(machine.successors(state))
        if not successors and machine.is_stuck_at_lock(state):
            return True
        stack += successors - seen
        seen |= successors
    return False
