"""The wheel and the container files."""

import json
import re
import shutil
import subprocess
import sys
import venv
from importlib import metadata
from pathlib import Path

from app.settings import ApiSettings
from benchmarks.service.harness import clean_environment
from tests.support.jobs import solved

ROOT = Path(__file__).parents[2]


def run(*command, **options):
    return subprocess.run(command, capture_output=True, text=True, check=True, **options).stdout


def lend_runtime_dependencies(packages):
    """Only those in requirements.txt, so that a missing one is not masked by the development tools."""
    for name in re.findall(r"^([\w.-]+)==", (ROOT / "requirements.txt").read_text(), re.MULTILINE):
        for installed in metadata.distributions(name=name):
            for top in {file.parts[0] for file in installed.files} - {"..", "__pycache__"}:
                if not (packages / top).exists():
                    (packages / top).symlink_to(installed.locate_file(top))


def test_the_wheel_serves_from_outside_the_checkout(start, tmp_path):
    run(sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path, cwd=ROOT)
    home = tmp_path / "a venv"
    venv.create(home, symlinks=True)
    (packages,) = home.glob("lib/python*/site-packages")
    python = home / "bin" / "python"
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--no-index", *tmp_path.glob("*.whl"))
    lend_runtime_dependencies(packages)
    assert run(python, "-c", "import app; print(app.__file__)", cwd=tmp_path).startswith(str(packages))

    # A user's own `app` must not shadow ours, and a long path must not overflow the broker's socket address.
    (tmp_path / "app.py").write_text("raise SystemExit('shadowed')")
    server = start(command=home / "bin" / "hiddengraph", data_dir=tmp_path / ("long name " * 12))
    with server.client() as client:
        assert solved(client)["result"]["edges"]
        assert client.get("/").status_code == client.get("/docs").status_code == 200
    assert server.stop() == 0


def test_compose_publishes_only_the_api_on_loopback_and_keeps_the_jobs(tmp_path):
    shutil.copy(ROOT / "docker-compose.yml", tmp_path)
    compose = Path(sys.executable).with_name("docker-compose")
    rendered = run(compose, "config", "--format", "json", cwd=tmp_path, env=clean_environment())
    services = json.loads(rendered)["services"]

    published = {name: [port["host_ip"] for port in service.get("ports", [])] for name, service in services.items()}
    assert published == {"api": ["127.0.0.1"], "worker": [], "redis": []}
    assert {service["restart"] for service in services.values()} == {"unless-stopped"}
    api = ApiSettings(allowed_hosts=services["api"]["environment"]["HIDDENGRAPH_ALLOWED_HOSTS"])
    assert api.allowed_hosts == ("api",)
    assert "container_name" not in services["worker"]
    assert [volume["target"] for volume in services["redis"]["volumes"]] == ["/data"]
    for option in ("--appendonly yes", "--appendfsync always", "--maxmemory-policy noeviction"):
        assert option in " ".join(services["redis"]["command"])
