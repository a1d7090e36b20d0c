"""The cockpit under a service manager."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

UNIT = Path(__file__).parents[2] / "deploy" / "cockpit.service"
# Each swallows every exception, as the compiler's callbacks do, and would go on for ever.
STUBBORN = """
import os, signal, time
from cockpit.cli import termination

def never_end():
    while True:
        try:
            time.sleep(1)
        except BaseException:
            pass

"""
STARTING = """
import sys
from cockpit.cli import main

class SlowImport:
    def find_spec(self, name, *_):
        if name == "cockpit.jobs":
            os.kill(os.getpid(), signal.SIGTERM)
            never_end()

sys.meta_path.insert(0, SlowImport())
main([{command!r}])
"""
ENDING = """
import threading
termination.GRACE_SECONDS = 0.5
with termination.Termination() as ending:
    threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGTERM]).start()
    ending.wait()
    never_end()
"""


@pytest.mark.parametrize(
    "script",
    [STARTING.format(command="serve"), STARTING.format(command="worker"), ENDING],
    ids=["a server starts", "a worker starts", "it hangs while it ends"],
)
def test_sigterm_ends_it(script):
    if sys.platform == "win32":
        pytest.skip("Needs POSIX signals")
    assert subprocess.run([sys.executable, "-c", STUBBORN + script], timeout=60).returncode == 0


def test_systemd_finds_no_fault_in_the_unit(tmp_path):
    if not shutil.which("systemd-analyze"):
        pytest.skip("Get systemd-analyze with `apt-get install systemd`")
    unit = tmp_path / UNIT.name
    unit.write_text(UNIT.read_text().replace("/opt/cockpit/bin/cockpit", sys.executable))
    verdict = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert verdict.returncode == 0 and UNIT.name not in verdict.stdout + verdict.stderr
