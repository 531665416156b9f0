"""Random lock programs for lockplay.

A program is made as one sequence of events, which is also the schedule that gets recorded: flags
that the trace cannot see make each event wait for the one before. In a plain program, threads hold no
lock while they wait for a join, a barrier or a signal, so a thread that is stuck at a lock is in a
lock cycle. WaitingGenerator makes programs that also wait with a lock held.
"""

import random

from plays import RELEASES, nest

COUNTING = "p:n"
UNITS = 2
SHARED_SIGNALS, PRIVATE_SIGNALS = "op", "qrstu"  # any thread posts the former, and one each of the latter
SIGNALS = SHARED_SIGNALS + PRIVATE_SIGNALS
EVENTS = "abc"
IMPATIENT = {"lock": ["try", "timed"], "read": ["tryread"], "write": ["trywrite"],
             "p": ["tryp", "timedp"], "spin": ["spin"]}
FAMILIES = [
    ["lock:a", "lock:b", "lock:c", "lock:d"],
    ["lock:a", "lock:b", "lock:r", "spin:a", "p:a", "p:b"],
    ["rw:a", "rw:b", "rw:c", "lock:a"],
    ["rw:w", "rw:x", "rw:a", "lock:a"],
    [COUNTING, "lock:a", "lock:b", "p:a"],
    ["lock:a", "lock:b", "lock:r", "spin:a", "p:a", COUNTING, "rw:a", "rw:w"],
]


class Generator:
    def __init__(self, seed):
        self.random = chance = random.Random(seed)
        family = chance.choice(FAMILIES)
        self.locks = chance.sample(family, chance.choice([2, 2, 3, 3, 4]))
        self.ring = len(self.locks) > 2 and chance.random() < 0.4
        self.gate = chance.choice([None, None, None, "lock:g", "rw:g", "p:g", COUNTING])
        if self.gate in self.locks:
            self.gate = None
        self.impatience = chance.choice([0, 0, 0.25])
        self.reading = chance.choice([0.5, 0.85])
        self.ordering = chance.choice([0, 0.3, 0.6])
        self.threads = [[f"v:{COUNTING[-1]}"] * UNITS]
        self.running = [0]
        self.turn = 0

    def take(self, lock, patient=False):
        verb, name = lock.split(":")
        if verb == "rw":
            verb = "read" if self.random.random() < self.reading else "write"
        if not patient and self.random.random() < self.impatience:
            verb = self.random.choice(IMPATIENT[verb])
        return f"{verb}:{name}"

    def locks_of_block(self):
        if self.ring:
            first = self.random.randrange(len(self.locks))
            return [self.locks[first], self.locks[(first + 1) % len(self.locks)]]
        return self.random.sample(self.locks, min(len(self.locks), self.random.choice([1, 2, 2, 2, 3])))

    def block(self):
        """Takes some locks and releases them, in any order."""
        chance, words, held = self.random, [], []

        def release(take):
            verb, name = take.split(":")
            held.remove(take)
            words.append(f"{RELEASES[verb]}:{name}")

        gate = self.gate and chance.random() < 0.85 and self.take(self.gate, patient=True)
        for lock in self.locks_of_block():
            if len(held) > 1 and chance.random() < 0.3:
                release(chance.choice(held))
            held.append(self.take(lock))
            words.append(held[-1])
        again = [take for take in held if take in ("lock:r", COUNTING) or take.startswith("read")]
        mutexes = [take[-1] for take in held if RELEASES[take.split(":")[0]] == "unlock"]
        if again and chance.random() < 0.15:
            held.append(chance.choice(again))
            words.append(held[-1])
        elif mutexes and chance.random() < 0.1:
            words.append(f"nap:{chance.choice(mutexes)}")
        while held:
            release(held[-1] if chance.random() < 0.7 else chance.choice(held))
        if gate:
            held.append(gate)
            words.insert(0, gate)
            release(gate)
        return words

    def add(self, words, *threads):
        for thread in threads:
            self.threads[thread] += [f"await:{self.turn}"] * (self.turn > 0) + words
        self.turn += 1
        self.threads[threads[0]].append(f"set:{self.turn}")

    def start(self, parent):
        self.add([f"start:{len(self.threads)}"], parent)
        self.running.append(len(self.threads))
        self.threads.append([])

    def join(self, joiner, thread):
        self.running.remove(thread)
        self.add([f"join:{thread}"], joiner)

    def order(self):
        """Adds an event that may keep threads apart."""
        chance = self.random
        one, other = chance.sample(self.running, 2)
        kind = chance.choice(["join", "barrier", "barrier", "signal", "signal", "post"])
        signal = chance.choice(SHARED_SIGNALS)
        if kind == "join" and other != 0 and len(self.running) > 2:
            self.join(one, other)
        elif kind == "barrier":
            party = chance.sample(self.running, chance.choice([2, len(self.running)]))
            self.add([f"barrier:{len(party)}"], *party)
        else:
            self.add([f"v:{signal}"], one)
            if kind != "post":
                self.add([f"p:{signal}"], other)

    def script(self):
        chance = self.random
        most_threads = chance.choice([2, 3, 3, 4, 4])
        self.start(0)
        for _ in range(chance.randint(3, 6)):
            while len(self.threads) < most_threads and chance.random() > self.ordering:
                self.start(chance.choice(self.running))
            self.add(self.block(), chance.choice(self.running))
            while chance.random() < self.ordering:
                self.order()
        for thread in self.running[1:]:
            self.join(0, thread)
        return " | ".join(" ".join(words) for words in self.threads)


class WaitingGenerator(Generator):
    """Adds joins, condition waits, semaphore takes and barriers that are made under a lock."""

    def __init__(self, seed):
        super().__init__(seed)
        self.ring = False
        self.events = list(EVENTS)
        self.private_signals = list(PRIVATE_SIGNALS)

    def locks_of_block(self):
        return self.random.sample(self.locks, self.random.choice([1, 1, 1, 2]))

    def under_lock(self, word):
        takes = [self.take(self.random.choice(self.locks), patient=True)]
        if self.gate and self.random.random() < 0.5:
            takes.insert(0, self.take(self.gate, patient=True))
        words = nest(" ".join(takes)).split()
        return [*takes, word, *words[len(takes):]]

    def meet(self, words_of):
        """One event in which several threads make different calls."""
        for thread, words in words_of.items():
            self.threads[thread] += [f"await:{self.turn}", *words]
        self.turn += 1
        self.threads[next(iter(words_of))].append(f"set:{self.turn}")

    def order(self):
        """Only orders that are the same in every schedule. Where it is up to the schedule who gets a
        post or who meets at a barrier, a thread can be left waiting, lock or no lock."""
        self.wait(lambda word: [word])

    def wait(self, around):
        chance = self.random
        waiter, other = chance.sample(self.running, 2)
        kind = chance.choice(["join", "join", "condition", "condition", "semaphore", "barrier"])
        if kind == "join" and other != 0 and len(self.running) > 2:
            self.running.remove(other)
            self.add(around(f"join:{other}"), waiter)
        elif kind == "condition" and self.events and around == self.under_lock:
            event = self.events.pop()
            self.meet({waiter: around(f"expect:{event}"), other: [f"notify:{event}"]})
        elif kind == "semaphore" and self.private_signals:
            signal = self.private_signals.pop()
            self.add([f"v:{signal}"], other)
            self.add(around(f"p:{signal}"), waiter)
        elif kind == "barrier":
            word = f"barrier:{len(self.running)}"
            self.meet({thread: around(word) if thread == waiter else [word] for thread in self.running})

    def script(self):
        chance = self.random
        for _ in range(chance.choice([1, 2, 2, 3])):
            self.start(chance.choice(self.running))
        for _ in range(chance.randint(2, 4)):
            self.add(self.block(), chance.choice(self.running))
            while chance.random() < self.ordering:
                self.order()
            if chance.random() < 0.5:
                self.wait(self.under_lock)
        for thread in self.running[1:]:
            word = f"join:{thread}"
            self.add(self.under_lock(word) if chance.random() < 0.3 else [word], 0)
        return " | ".join(" ".join(words) for words in self.threads)


def random_script(seed, waits_under_locks=False):
    return (WaitingGenerator if waits_under_locks else Generator)(seed).script()
