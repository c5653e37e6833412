"""Generated requests find no server error, and no reply outside the documents. EXAMPLES raises their number."""

import json
import os
import subprocess

import pytest
import requests

from conftest import BANK, OPERATOR, ROOT, inbound_credentials

CHECKS = [
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
]


def write_config(portal, known_values):
    """Makes half of the generated requests name things that exist, so that they get past "not found"."""
    config = ""
    for parameter, values in known_values.items():
        config += f"dictionaries.{parameter}.values = {json.dumps(values)}\n"
        config += f'parameters.{parameter} = {{ dictionary = "{parameter}", probability = 0.5 }}\n'
    (portal.home / "schemathesis.toml").write_text(config)


def fuzz(portal, document, url, token, known_values, *flags):
    write_config(portal, known_values)
    command = ["schemathesis", "run", str(ROOT / f"openapi/{document}.json")]
    command += ["--url", url]
    command += ["--checks", ",".join(CHECKS)]
    command += flags
    command += ["--header", f"Authorization: Bearer {token}"]
    command += ["--max-examples", os.environ.get("EXAMPLES", "10")]
    command += ["--seed", os.environ.get("SEED", "1")]
    command += ["--phases", "examples,coverage,fuzzing"]
    command += ["--suppress-health-check", "all"]
    command += ["--request-timeout", "60"]
    subprocess.run(command, cwd=portal.home, check=True)


def test_the_participant_api(portal):
    credentials = inbound_credentials(portal.onboard(BANK))
    url = portal.urls["private"]
    form = {"grant_type": "client_credentials", "scope": "manage", **credentials}
    granted = requests.post(f"{url}/mgmts/oauth/2.0/token", data=form, headers={"x-api-tran-id": "A"}).json()
    parameters = {"search_timestamp": ["0"], "inquiry_date": ["20210912"], "provider_org_code": [BANK]}
    fuzz(portal, "portal", url, granted["access_token"], parameters)


# These operations get a portal of their own. Together with the operations that make outbound calls, they would have
# the portal call a generated domain.
SETS_A_DOMAIN = "^(create_org|update_org|apply_orgs)$"


@pytest.mark.parametrize("choice", ["include", "exclude"])
def test_the_admin_api(portal, choice):
    key = portal.run("key", "create", "fuzzer", "--role", "admin")["token"]
    services = [service["client_id"] for service in portal.run("service", "list")]
    parameters = {"org_code": [BANK, OPERATOR], "inquiry_date": ["20210912"], "client_id": services}
    fuzz(portal, "admin", portal.urls["admin"], key, parameters, f"--{choice}-operation-id-regex", SETS_A_DOMAIN)
