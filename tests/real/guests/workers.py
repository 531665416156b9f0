"""Sums 0 to 1999 through a bounded queue, a lock and a barrier, and forks meanwhile."""

import queue
import subprocess
import threading
import zlib

WORKERS = 4
jobs = queue.Queue(8)
lock = threading.Lock()
barrier = threading.Barrier(WORKERS)
total = 0


def work():
    global total
    barrier.wait()
    while (job := jobs.get()) is not None:
        number = int(zlib.decompress(job))  # lets go of the interpreter's lock
        with lock:
            total += number


threads = [threading.Thread(target=work) for _ in range(WORKERS)]
for thread in threads:
    thread.start()
for n in range(2000):
    jobs.put(zlib.compress(b"%d" % n))
    if n % 500 == 0:
        subprocess.run(["true"], check=True)
for thread in threads:
    jobs.put(None)
for thread in threads:
    thread.join()
print("total", total)
