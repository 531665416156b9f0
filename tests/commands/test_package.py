"""Installing: `make install`, configure's advice, and what `bootstrap` asks of apt."""

import os
import shutil
import unittest

from command_case import INVERSION, LOCKPLAY, CommandCase
from harness import BUILD, SOURCE, clean_environment, run


def files_under(root):
    return sorted(str(path.relative_to(root)) for path in root.rglob("*") if not path.is_dir())


class Install(CommandCase):
    def make(self, target):
        result = run("make", "-C", BUILD, target, f"DESTDIR={self.directory}/staged",
                     env=clean_environment(MAKEFLAGS=""))
        self.assertEqual(result.returncode, 0, result.stderr)

    def test_install_works_where_it_lands_and_uninstall_removes_it(self):
        staged = self.directory / "staged"
        self.make("install")
        names = [os.path.basename(path) for path in files_under(staged)]
        self.assertLessEqual({"lockscope", "liblockscope.so", "lockscope.1", "liblockscope.7"},
                             set(names))
        command = next(path for path in staged.rglob("lockscope") if os.access(path, os.X_OK)
                       and path.is_file())
        self.lockscope("run", "--fail-on", "potential-deadlock", LOCKPLAY, INVERSION,
                       command=command, status=66)
        self.make("uninstall")
        self.assertEqual(files_under(staged), [])

    def test_configure_names_the_package_of_a_missing_library(self):
        if (SOURCE / "config.status").exists():
            self.skipTest("a tree that is configured in place cannot be configured elsewhere")
        result = run(SOURCE / "configure", cwd=self.directory,
                     env=clean_environment(PKG_CONFIG_LIBDIR=self.directory, PKG_CONFIG_PATH=""))
        self.assertNotEqual(result.returncode, 0)
        self.assertIn("install the package libdw-dev", result.stderr)


class Bootstrap(CommandCase):
    """A copy of the script, with stand-ins for all that would touch the system."""

    def install(self, job, lacking, user):
        (self.directory / "bin").mkdir()
        log = self.script("", "log")
        for name, text in {
                "id": f"echo {user}",
                "dpkg-query": f'case " {lacking} " in *" $4 "*) exit 1;; esac; echo installed',
                "apt-cache": "echo 'Candidate: 1'",
                "apt-get": f'echo "apt-get $*" >>{log}',
                "sudo": f'echo "sudo $*" >>{log}'}.items():
            self.script(f"#!/bin/sh\n{text}\n", f"bin/{name}")
        result = self.lockscope("packages", job,
                                command=shutil.copy(SOURCE / "bootstrap", self.directory),
                                variables={"PATH": f"{self.directory}/bin:{os.environ['PATH']}"})
        return result.stderr, log.read_text().splitlines()

    def test_installs_only_what_the_job_lacks_and_says_so(self):
        said, calls = self.install("demo", "uthash-dev libdw-dev relacy-dev", user=0)
        self.assertIn("installing: libdw-dev uthash-dev\n", said)
        self.assertRegex(calls[-1], r"^apt-get install .*[0-9] libdw-dev uthash-dev$")

    def test_uses_sudo_unless_root(self):
        _, calls = self.install("check", "relacy-dev", user=1000)
        self.assertEqual([call.split()[0] for call in calls], ["sudo", "sudo"])
        self.assertRegex(calls[-1], r"apt-get install .* relacy-dev$")

    def test_does_nothing_when_all_is_there(self):
        self.assertEqual(self.install("check-real", "", user=1000), ("", []))


if __name__ == "__main__":
    unittest.main()
