"""Starting from a command line, and the refusals on the way."""

import socket
import subprocess
from urllib.parse import urlsplit

import pytest

from app.http.listener import StartupError, listen
from app.settings import ApiSettings, ServeSettings
from benchmarks.service.harness import COMMAND, clean_environment
from tests.support.jobs import solved


def refusal(*arguments, folder, **environment):
    run = subprocess.run(
        [COMMAND, *map(str, arguments)],
        cwd=folder,
        env=clean_environment() | environment,
        capture_output=True,
        text=True,
        timeout=60,
        check=False,
    )
    assert run.returncode == 2
    assert "Traceback" not in run.stderr
    return run.stderr.splitlines()[-1]


def test_a_second_serve_on_a_folder_in_use_is_refused(server, client, tmp_path):
    assert "in use" in refusal("serve", "--port=0", "--data-dir", server.data_dir, folder=tmp_path)
    assert solved(client)["attempts"] == 1


def test_a_port_in_use_is_refused(server, tmp_path):
    assert "--port" in refusal("serve", "--port", urlsplit(server.url).port, folder=tmp_path)


def test_a_data_folder_that_the_broker_cannot_read_is_refused_and_kept(tmp_path):
    manifest = tmp_path / "appendonlydir" / "appendonly.aof.manifest"
    manifest.parent.mkdir()
    manifest.write_text("damaged\n")
    assert "broker.log" in refusal("serve", "--port=0", "--data-dir", tmp_path, folder=tmp_path)
    assert manifest.read_text() == "damaged\n"


@pytest.mark.parametrize(
    ("arguments", "environment", "named"),
    [
        (["serve", "--host=0.0.0.0", "--port=0"], {}, "--allow-anonymous"),
        (["worker"], {}, "--redis-url"),
        (["api", "--redis-url=amqp://user:secret@localhost"], {}, "--redis-url"),
        (["worker", "--redis-url=redis://:secret@localhost?colour=red"], {}, "colour"),
        (["serve"], {"HIDDENGRAPH_WORKERS": "0"}, "HIDDENGRAPH_WORKERS"),
        (["serve"], {"HIDDENGRAPH_API_KEYS": "secret, ,"}, "HIDDENGRAPH_API_KEYS"),
    ],
)
def test_a_bad_setting_is_named(arguments, environment, named, tmp_path):
    message = refusal(*arguments, folder=tmp_path, **environment)
    assert named in message
    assert "secret" not in message


@pytest.mark.parametrize("permission", [{"allow_anonymous": True}, {"api_keys": "one"}])
def test_listening_beyond_loopback_takes_a_key_or_the_flag(permission):
    with pytest.raises(StartupError):
        listen(ApiSettings(host="0.0.0.0", port=0))
    with listen(ApiSettings(host="0.0.0.0", port=0, **permission)) as listener:
        assert listener.getsockopt(socket.SOL_SOCKET, socket.SO_ACCEPTCONN)


def test_settings_come_from_the_environment(monkeypatch):
    for name, value in {"API_KEYS": "one, two", "MAX_NODES": "7", "PORT": ""}.items():
        monkeypatch.setenv(f"HIDDENGRAPH_{name}", value)
    settings = ServeSettings()
    assert (settings.api_keys, settings.max_nodes, settings.port) == (("one", "two"), 7, 8000)


def test_the_port_that_kubernetes_injects_is_not_taken_for_a_setting(monkeypatch):
    monkeypatch.setenv("HIDDENGRAPH_PORT", "tcp://127.0.0.1:80")
    assert ServeSettings().port == 8000


@pytest.mark.parametrize(
    ("name", "given", "meant"),
    [
        ("root_path", "graphs/v2/", "/graphs/v2"),
        ("root_path", "/", ""),
        ("root_path", "https://example.org/graphs", None),
        ("allowed_hosts", "api,, Graphs.Example.org:8443", ("api", "graphs.example.org")),
        ("allowed_hosts", "https://example.org", None),
        ("cors_origins", "https://App.example.org:443/,*", ("https://app.example.org", "*")),
        ("cors_origins", "example.org", None),
    ],
)
def test_addresses_are_read_as_people_write_them_or_refused(name, given, meant):
    if meant is None:
        with pytest.raises(ValueError, match="give "):
            ApiSettings(**{name: given})
    else:
        assert getattr(ApiSettings(**{name: given}), name) == meant
