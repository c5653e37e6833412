"""Mail to a server that others wrote, over STARTTLS and over TLS, with a login."""

import contextlib
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

BINARY = Path(os.environ["BINARY"]).resolve()
LOGIN = "portal%40portal.example:p%2Fss%20w%40rd"


@contextlib.contextmanager
def running(*command):
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout
        finally:
            process.terminate()


@pytest.fixture(scope="module")
def certificates(tmp_path_factory):
    """A private CA, and its certificate for a mail server on localhost."""
    folder = tmp_path_factory.mktemp("mail")
    request = "openssl req -x509 -newkey rsa:2048 -nodes -days 2"
    for command in [
        f"{request} -subj /CN=mail-ca -keyout ca.key -out ca.pem",
        (
            f"{request} -subj /CN=localhost -keyout key.pem -out cert.pem -CA ca.pem -CAkey ca.key"
            " -addext subjectAltName=DNS:localhost -addext basicConstraints=CA:FALSE"
        ),
    ]:
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    return folder


def invite(folder, sink_arguments, url, *flags):
    """Invites someone. Returns the mail that arrived, or else the error of the first attempt."""
    portal = [BINARY, "--json", "--data-dir", folder]

    def run(*arguments):
        return json.loads(subprocess.check_output([*portal, *arguments]))

    with running(sys.executable, Path(__file__).with_name("mail_sink.py"), *sink_arguments) as sink:
        flags += (
            "--no-scheduler",
            "--listen=127.0.0.1:0",
            "--admin-listen=127.0.0.1:0",
            "--web-listen=127.0.0.1:0",
            "--smtp-url=" + url.format(port=int(sink.readline())),
            "--mail-from=마이데이터 종합포털 <portal@portal.example>",
        )
        with running(*portal, "serve", *flags) as banner:
            banner.readline()
            run("account", "invite", "kim@portal.example", "--role", "viewer")
            for _ in range(600):
                [call] = run("call", "list")
                if call["attempts"] > 0:
                    return call.get("last_error") or json.loads(sink.readline())
                time.sleep(0.2)
    raise AssertionError("the mail was never tried")


def with_tls(security, certificates):
    return [security, certificates / "cert.pem", certificates / "key.pem"]


@pytest.mark.parametrize(
    ("security", "url"),
    [
        ("starttls", f"smtp://{LOGIN}@localhost:{{port}}?tls=required"),
        ("smtps", f"smtps://{LOGIN}@localhost:{{port}}"),
    ],
)
def test_an_invitation_arrives_readable(tmp_path, certificates, security, url):
    mail = invite(tmp_path, with_tls(security, certificates), url, f"--outbound-ca={certificates / 'ca.pem'}")
    assert mail["to"] == ["kim@portal.example"]
    assert mail["from"] == "마이데이터 종합포털 <portal@portal.example>"
    assert mail["subject"] == "[마이데이터 종합포털] 초대가 도착했습니다"
    assert "/invitation?token=" in mail["body"]


def test_nothing_is_sent_to_a_server_that_is_not_trusted(tmp_path, certificates):
    error = invite(tmp_path, with_tls("smtps", certificates), f"smtps://{LOGIN}@localhost:{{port}}")
    assert "UnknownIssuer" in error


def test_nothing_is_sent_in_clear_when_starttls_is_missing(tmp_path):
    error = invite(tmp_path, [], f"smtp://{LOGIN}@localhost:{{port}}?tls=required")
    assert "STARTTLS" in error


def test_a_wrong_password_is_named_but_not_repeated(tmp_path, certificates):
    url = "smtps://portal:hunter2@localhost:{port}"
    error = invite(tmp_path, with_tls("smtps", certificates), url, f"--outbound-ca={certificates / 'ca.pem'}")
    assert "535" in error
    assert "hunter2" not in error
