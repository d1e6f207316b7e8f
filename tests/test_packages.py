"""The library and the client install away from the checkout, and need only what they declare."""

import shutil
import subprocess
import sys
import venv
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parent.parent
PIP = (sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check")
OFFLINE = ("--no-deps", "--no-index", "--no-build-isolation")
ROWS = [[1, 1.2, 3], [2, 2.1, 5], [4, 3.7, 1], [0, 0.4, 3]]
USES = {
    "": f"import hiddengraph as package; print(package.learn({ROWS}, method='gsm').to_networkx().nodes)",
    "client": "import importlib.util, sys, hiddengraph_client as package; assert not importlib.util.find_spec('numpy');"
    f"print(package.Client(sys.argv[1]).learn({ROWS}, method='gsm').nodes)",
}


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    folder = tmp_path_factory.mktemp("packages") / "repository"
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".*", "__pycache__", "docs", "tests"))
    for command in ("init", "add .", "-c user.name=test -c user.email=test@localhost commit --message Copy"):
        subprocess.run(["git", *command.split()], cwd=folder, check=True, capture_output=True)
    return folder


def lend(distribution, packages):
    """Links what it requires, and what that requires in turn."""
    for requirement in map(Requirement, distribution.requires or ()):
        if requirement.marker is None or requirement.marker.evaluate({"extra": ""}):
            needed = metadata.distribution(requirement.name)
            assert requirement.specifier.contains(needed.version, prereleases=True)
            tops = {file.parts[0] for file in needed.files} - {"..", "__pycache__"}
            if absent := [top for top in tops if not (packages / top).exists()]:
                for top in absent:
                    (packages / top).symlink_to(needed.locate_file(top))
                lend(needed, packages)


@pytest.mark.parametrize("source", ["wheel", "git"])
@pytest.mark.parametrize("folder", USES, ids=["library", "client"])
def test_installs_and_learns_beside_an_app_of_the_users(folder, source, repository, server, tmp_path):
    venv.create(tmp_path / "venv", symlinks=True)
    (packages,) = tmp_path.glob("venv/lib/python*/site-packages")
    target = f"git+{repository.as_uri()}" + (folder and f"#subdirectory={folder}")
    if source == "wheel":
        subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, repository / folder], check=True)
        (target,) = tmp_path.glob("*.whl")
    subprocess.run([*PIP, "install", *OFFLINE, "--no-compile", "--target", packages, target], check=True)
    (installed,) = metadata.distributions(path=[str(packages)])
    lend(installed, packages)

    (tmp_path / "app.py").write_text("raise SystemExit('shadowed')")
    command = [tmp_path / "venv/bin/python", "-E", "-c", f"{USES[folder]}; print(package.__file__)", server.url]
    nodes, path = subprocess.check_output(command, cwd=tmp_path, text=True).splitlines()
    assert nodes == "['0', '1', '2']"
    assert Path(path).is_relative_to(packages)
    assert Path(path).with_name("py.typed").exists()
