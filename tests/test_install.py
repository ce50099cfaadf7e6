"""An installed copy serves its pages, assets and samples from outside the checkout."""

import json
import re
import subprocess
import sys
import tomllib

import pytest
import requests

from tests.support import ROOT, Site, counts_csv, environment, free_port, outbreak, running

PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]
COUNTRIES = counts_csv(Spain=outbreak(1.1, 40), Poland=outbreak(0.9, 40))


def check_site(port):
    site = Site(f"http://127.0.0.1:{port}/")
    assets = re.findall(r'"/(assets/[^"]+)"', requests.get(site.url, timeout=60).text)
    assert len(assets) >= 10 and all(requests.get(site.url + each, timeout=60).ok for each in assets)
    assert re.search(r"R was 0\.\d\d .* on day 92", site.results("", ""))
    assert "Natural Earth" in site.results("regions", f"data={site.upload(COUNTRIES)}&method=cori")
    assert "Baltimore" in requests.get(f"{site.url}download/briefing", timeout=60).text
    assert "<h1" in requests.get(f"{site.url}help?page=forecast", timeout=60).text
    assert requests.get(f"{site.url}help/static/manual.css", timeout=60).ok


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_install_serves(tmp_path, source):
    if source == "git" and not (ROOT / ".git").exists():
        pytest.skip("not a git checkout")
    if source == "wheel":
        subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, ROOT], check=True)
    package = f"git+{ROOT.as_uri()}" if source == "git" else next(tmp_path.glob("*.whl"))
    target, port = tmp_path / "installed", free_port()
    subprocess.run([*PIP, "install", *OFFLINE, "--target", target, package], check=True)
    env = environment(tmp_path / "home") | {"PYTHONPATH": str(target)}
    where = subprocess.check_output(
        [sys.executable, "-c", "import pages; print(pages.__file__)"], env=env, cwd=tmp_path, text=True
    )
    assert where.startswith(str(target))
    with running([sys.executable, target / "bin" / "rtscope", "--port", port], env, port, cwd=tmp_path):
        check_site(port)


def test_the_image_is_built_from_all_that_the_wheel_holds():
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]["targets"]["wheel"]
    assert not set(wheel["only-include"]) & set((ROOT / ".dockerignore").read_text().split())


def test_python_app_py_serves(tmp_path):
    port = free_port()
    with running([sys.executable, "app.py", "--port", port], environment(tmp_path), port):
        check_site(port)


def test_the_dockerfiles_start_and_health_commands(tmp_path):
    port, env = free_port(), environment(tmp_path)
    text = (ROOT / "Dockerfile").read_text().replace("0.0.0.0", "127.0.0.1").replace("8050", str(port))
    health, start = map(json.loads, re.findall(r"CMD (\[.*\])", text))

    def healthy():
        return (
            subprocess.run([sys.executable, *health[1:]], env=env, cwd=ROOT, capture_output=True).returncode
            == 0
        )

    with running([sys.executable, "-m", *start], env, port):
        check_site(port)
        assert healthy()
    assert not healthy()
