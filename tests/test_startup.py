"""What is slow to load and seldom needed stays out of start-up."""

import subprocess
import sys

from tests.support import ROOT

SLOW = {"scipy.stats", "scipy.signal", "scipy.optimize", "holidays", "celery", "arro3", "markdown_it"}


def test_the_server_and_the_commands_start_without_slow_libraries():
    script = "import sys, pages.machinery.site, rtscope.cli.parser; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True).stdout
    assert "dash" in loaded.split() and not SLOW & set(loaded.split())
