"""A real portal on loopback, for tools that this project did not write. BINARY names the program."""

import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BINARY = str(Path(os.environ["BINARY"]).resolve())
BANK = "A1TEST0000"
OPERATOR = "ZMTEST0000"
ORGS = [
    {
        "org_code": BANK,
        "org_type": "01",
        "org_name": "누리은행",
        "is_rcv_org": True,
        "industry": "bank",
        "auth_type": "03",
        "serial_num": "1",
        "ip_list": ["127.0.0.1"],
        "private_line": True,
        "services": [{"service_name": "수신", "redirect_uri_list": ["https://nuri.example/back"]}],
    },
    {
        "org_code": OPERATOR,
        "org_type": "03",
        "org_name": "모아핀테크",
        "serial_num": "2",
        "services": [{"service_name": "모아", "redirect_uri_list": ["https://moa.example/back"]}],
    },
]


@dataclass
class Portal:
    home: Path
    urls: dict

    def run(self, *args, stdin=None):
        """Runs a command, which must succeed, and returns its JSON output."""
        done = subprocess.run(
            [BINARY, "--json", *args], cwd=self.home, input=stdin, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    def onboard(self, code):
        """The folder that a new participant gets, with a certificate."""
        self.run("org", "onboard", code, "--out", code)
        self.run("cert", "issue", code, "--out", code)
        return self.home / code


def inbound_credentials(folder):
    """The client_id and client_secret in a participant's onboarding folder."""
    credentials = json.loads((folder / "credentials.json").read_text())
    return credentials["inbound"]


@pytest.fixture
def portal(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    listeners = [f"--{name}=127.0.0.1:0" for name in ("listen", "admin-listen", "private-listen")]
    flags = [*listeners, "--no-scheduler", "--rate-limit=0", "--failed-token-limit=0", "--log-level=error"]
    with subprocess.Popen([BINARY, "serve", "--json", *flags], cwd=tmp_path, stdout=subprocess.PIPE) as server:
        try:
            portal = Portal(tmp_path, json.loads(server.stdout.readline())["urls"])
            portal.run("org", "apply", "-", stdin=json.dumps(ORGS))
            yield portal
        finally:
            server.terminate()
