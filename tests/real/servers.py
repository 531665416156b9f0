"""Servers under load from clients. Each listens on a Unix socket in its scratch directory and on
nothing else, reads no configuration file, and is ended by the check that started it."""

import getpass
import socket
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

from harness import TIME_LIMIT, findings
from real_case import RealCase, quick

CLIENTS = 6


class Servers(RealCase):
    def setUp(self):
        super().setUp()
        self.socket, self.log = self.work / "socket", self.work / "log"

    def wait_until(self, condition):
        deadline = time.monotonic() + TIME_LIMIT
        while not condition():
            self.assertIsNone(self.server.poll(), self.log.read_text())
            self.assertLess(time.monotonic(), deadline, self.log.read_text())
            time.sleep(0.02)

    def connect(self):
        connection = socket.socket(socket.AF_UNIX)
        self.addCleanup(connection.close)
        connection.settimeout(TIME_LIMIT)
        return None if connection.connect_ex(str(self.socket)) else connection

    def start_server(self, command, **streams):
        self.server = subprocess.Popen([str(word) for word in command], cwd=self.work,
                                       env=self.environment(), **streams)
        self.addCleanup(self.server.wait)
        self.addCleanup(self.server.kill)

    def serve(self, *command):
        with self.log.open("w") as log:
            self.start_server(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        self.wait_until(lambda: (connection := self.connect()) and not connection.close())

    def stop(self):
        """An idle server is not a hung one, and it still shuts down cleanly."""
        self.assertEqual(findings(self.report(), "deadlock", "probable-hang", "stall"), [])
        self.server.terminate()
        self.assertEqual(self.server.wait(TIME_LIMIT), 0, self.log.read_text())

    def ask_memcached(self, stream, request, lines=1):
        stream.write(request + "\r\n")
        stream.flush()
        return [stream.readline().strip() for _ in range(lines)]

    def load_memcached(self, client):
        with self.connect().makefile("rw", newline="") as stream:
            for number in range(300):
                key, value = f"key-{client}-{number}", f"{client}-{number}" * (number % 50 + 1)
                stored = self.ask_memcached(stream, f"set {key} 0 0 {len(value)}\r\n{value}")
                self.assertEqual(stored, ["STORED"])
                self.assertEqual(self.ask_memcached(stream, f"get {key}", 3)[1], value)
                self.ask_memcached(stream, "incr total 1")

    @quick
    def test_memcached(self):
        self.serve(self.program("memcached", "memcached"), f"--unix-socket={self.socket}",
                   "--udp-port=0", "--threads=4", f"--user={getpass.getuser()}")
        with self.connect().makefile("rw", newline="") as stream:
            self.ask_memcached(stream, "set total 0 0 1\r\n0")
            with ThreadPoolExecutor(CLIENTS) as pool:
                list(pool.map(self.load_memcached, range(CLIENTS)))
            self.assertEqual(self.ask_memcached(stream, "get total", 3)[1], str(CLIENTS * 300))
        self.stop()
        self.review()

    @quick
    def test_redis(self):
        """Background threads sync the log and free the list; saving forks."""
        client, load = (self.program(name, "redis-tools") for name in ("redis-cli", "redis-benchmark"))
        self.serve(self.program("redis-server", "redis-server"), "--port", "0", "--unixsocket",
                   self.socket, "--dir", self.work, "--save", "", "--appendonly", "yes")

        def ask(*request):
            return self.succeed(client, "-s", self.socket, *request).strip()

        for request in (["incr", "total"], ["sadd", "members", "__rand_int__"]):
            self.succeed(load, "-s", self.socket, "-c", CLIENTS, "-n", 3000, "-r", 10**6, *request)
        self.assertEqual(ask("bgsave"), "Background saving started")
        self.assertEqual(ask("unlink", "members"), "1")
        self.wait_until(lambda: "rdb_bgsave_in_progress:0" in ask("info", "persistence"))
        self.assertIn("rdb_last_bgsave_status:ok", ask("info", "persistence"))
        self.wait_until(lambda: "lazyfreed_objects:1" in ask("info", "memory"))
        self.assertEqual(ask("get", "total"), "3000")
        self.stop()
        self.review()

    def test_mariadb(self):
        client, load = (self.program(name, "mariadb-client") for name in ("mariadb", "mariadb-slap"))
        # The feedback plugin would report to its makers; --force keeps the installer from DNS.
        settings = ["--no-defaults", f"--datadir={self.work}/data", f"--tmpdir={self.work}",
                    f"--user={getpass.getuser()}", "--skip-networking", "--skip-name-resolve",
                    "--loose-feedback=OFF", "--innodb-log-file-size=8M",
                    "--innodb-buffer-pool-size=32M", "--innodb-flush-log-at-trx-commit=2"]
        self.succeed(self.program("mariadb-install-db", "mariadb-server"), *settings, "--force",
                     "--skip-test-db", "--auth-root-authentication-method=normal")
        self.serve(self.program("mariadbd", "mariadb-server"), *settings,
                   f"--socket={self.socket}", f"--pid-file={self.work}/pid")
        login = ["--no-defaults", "--protocol=socket", f"--socket={self.socket}", "--user=root"]

        self.succeed(client, *login, "-e", """
            create database bank; use bank;
            create table accounts (id int primary key, balance int);
            create table journal (id serial, note text);
            insert into accounts values (1, 0), (2, 0)""")
        transfer = ("begin; update accounts set balance = balance - 1 where id = 1;"
                    "update accounts set balance = balance + 1 where id = 2;"
                    "insert into journal (note) values (uuid()); commit;"
                    "select count(*) from journal")
        self.succeed(load, *login, "--create-schema=bank", "--no-drop", "--delimiter=;",
                     f"--concurrency={CLIENTS}", f"--number-of-queries={CLIENTS * 100 * 6}",
                     f"--query={transfer}")
        totals = self.succeed(client, *login, "-N", "bank", "-e",
                              "select balance from accounts order by id; select count(*) from journal")
        self.assertEqual([int(n) for n in totals.split()], [n * CLIENTS * 100 for n in (-1, 1, 1)])
        self.stop()
        self.review()
