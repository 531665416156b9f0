"""A server's threads: a pool, idle waiters, a reader of a child's pipe. Each input line starts a load."""

import queue
import subprocess
import sys
import threading
import time
import zlib
from concurrent.futures import ThreadPoolExecutor

lock, jobs = threading.Lock(), queue.Queue()


def work(until):
    while time.monotonic() < until:
        with lock:
            zlib.compress(bytes(100000))


with subprocess.Popen(["cat"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
    for target in (jobs.get, threading.Event().wait, child.stdout.read, child.wait):
        threading.Thread(target=target, daemon=True).start()
    with ThreadPoolExecutor(4) as pool:
        print("ready", flush=True)
        for seconds in sys.stdin:
            list(pool.map(work, [time.monotonic() + float(seconds)] * 4))
            print("ready", flush=True)
    child.stdin.close()
    child.wait()
