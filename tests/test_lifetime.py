"""No process outlives a command that is killed."""

import os
import subprocess
import sys

import psutil
import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Linux alone has all of these")

# Each child says its number, and then never returns from C code.
START = """
import ctypes, os, time
def stuck(library):
    os.write(1, b"%d\\n" % os.getpid())
    getattr(ctypes, library)(None).sleep(600)
"""
CHILDREN = {
    "workers that hold the interpreter lock": """
from tailfit._jobs import run_jobs
run_jobs(stuck, {1: "PyDLL", 2: "PyDLL"}, workers=2)
""",
    "the fork of a report": """
from tailfit.report import _aside
with _aside.forking(), _aside.shared(stuck, ["PyDLL"]):
    time.sleep(600)
""",
    "the process that compiles": """
import subprocess
from tailfit import _compiling
from tailfit.cli import _first_run
_compiling.is_due, subprocess.DEVNULL = lambda _: True, None
stay = "import os, time; print(os.getpid(), flush=True); time.sleep(600); tf.Risk"
_first_run._ASIDE = _first_run._ASIDE.replace("tf.Risk", stay)
with _first_run.compiling_aside(str):
    time.sleep(600)
""",
    "a child on another system": """
from tailfit import _lifetime
_lifetime._kernel_ends_it, parent = lambda: False, os.getpid()
if not os.fork():
    _lifetime.end_with(parent)
    stuck("CDLL")
time.sleep(600)
""",
}


@pytest.mark.parametrize("name", CHILDREN)
def test_children_end_with_a_killed_parent(name):
    command, env = [sys.executable, "-c", START + CHILDREN[name]], {"TAILFIT_THREADS": "2"}
    quiet = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, env=os.environ | env, **quiet) as parent:
        try:
            stuck = [int(parent.stdout.readline()) for _ in range(1 + ("workers" in name))]
            children = psutil.Process(parent.pid).children()
        finally:
            parent.kill()
        # The pipe ends once every process that shares it has.
        try:
            parent.communicate(timeout=60)
        except subprocess.TimeoutExpired:
            for each in children:
                each.kill()
            pytest.fail("A child outlived its parent.")
    assert set(stuck) <= {each.pid for each in children}
