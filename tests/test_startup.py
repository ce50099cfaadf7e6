"""What is slow to load and seldom needed stays out of start-up."""

import subprocess
import sys

from tests.support import ROOT

SLOW = {"scipy.stats", "scipy.signal", "scipy.optimize", "holidays", "celery", "arro3", "markdown_it"}
SLOW.add("dash_mantine_components.Drawer")


def test_the_server_and_the_commands_start_without_slow_libraries():
    script = "import sys, pages.machinery.site, rtscope.cli.parser; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True).stdout
    assert "dash" in loaded.split() and not SLOW & set(loaded.split())


def test_other_code_in_the_process_still_has_all_of_mantine():
    script = "import components.mantine, dash_mantine_components as dmc; assert dmc.Drawer()._js_dist"
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)
