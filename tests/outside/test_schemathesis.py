"""Generated requests find no server error, and no reply outside the documents. EXAMPLES raises their number."""

import json
import os
import subprocess

import pytest
import requests

from conftest import BANK, OPERATOR, ROOT

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,"
CHECKS += "response_headers_conformance,response_schema_conformance"


def fuzz(portal, name, url, token, parameters, *flags):
    # Half of the generated requests name things that exist, so that they get past "not found".
    config = "".join(
        f'dictionaries.{key}.values = {json.dumps(values)}\nparameters.{key} = {{ dictionary = "{key}", probability = 0.5 }}\n'
        for key, values in parameters.items()
    )
    (portal.home / "schemathesis.toml").write_text(config)
    command = ["schemathesis", "run", str(ROOT / f"openapi/{name}.json"), "--url", url, "--checks", CHECKS, *flags]
    command += ["--header", f"Authorization: Bearer {token}", "--max-examples", os.environ.get("EXAMPLES", "10")]
    command += ["--seed", os.environ.get("SEED", "1"), "--phases", "examples,coverage,fuzzing"]
    subprocess.run([*command, "--suppress-health-check", "all", "--request-timeout", "60"], cwd=portal.home, check=True)


def test_the_participant_api(portal):
    pair = json.loads((portal.onboard(BANK) / "credentials.json").read_text())["inbound"]
    url, form = portal.urls["private"], {"grant_type": "client_credentials", "scope": "manage", **pair}
    token = requests.post(f"{url}/mgmts/oauth/2.0/token", data=form, headers={"x-api-tran-id": "A"}).json()
    parameters = {"search_timestamp": ["0"], "inquiry_date": ["20210912"], "provider_org_code": [BANK]}
    fuzz(portal, "portal", url, token["access_token"], parameters)


# If these met the operations that make calls, the portal would call a generated domain. So each has its own portal.
SETS_A_DOMAIN = "^(create_org|update_org|apply_orgs)$"


@pytest.mark.parametrize("choice", ["include", "exclude"])
def test_the_admin_api(portal, choice):
    key = portal.run("key", "create", "fuzzer", "--role", "admin")["token"]
    services = [service["client_id"] for service in portal.run("service", "list")]
    parameters = {"org_code": [BANK, OPERATOR], "inquiry_date": ["20210912"], "client_id": services}
    fuzz(portal, "admin", portal.urls["admin"], key, parameters, f"--{choice}-operation-id-regex", SETS_A_DOMAIN)
