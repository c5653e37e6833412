"""The documents are valid, and stock clients can use the portal from them."""

import importlib
import json
import ssl
import subprocess

import pytest
from oauthlib.oauth2 import BackendApplicationClient
from openapi_spec_validator import validate
from requests_oauthlib import OAuth2Session

from conftest import BANK, OPERATOR, ROOT, inbound_credentials

TRAN_ID = f"{BANK}S00000000000001"


@pytest.mark.parametrize("name", ["portal", "institution", "admin"])
def test_a_document_is_valid_openapi(name):
    document = json.loads((ROOT / "openapi" / f"{name}.json").read_text())
    validate(document)


def test_a_stock_oauth_library_gets_a_token_and_syncs(portal):
    folder = portal.onboard(BANK)
    credentials = inbound_credentials(folder)
    url = portal.urls["participants"]
    session = OAuth2Session(client=BackendApplicationClient(credentials["client_id"]), scope=["manage"])
    session.headers["x-api-tran-id"] = TRAN_ID
    tls = {"verify": str(folder / "ca.pem"), "cert": (str(folder / "cert.pem"), str(folder / "key.pem"))}

    token_url = f"{url}/mgmts/oauth/2.0/token"
    session.fetch_token(token_url, client_secret=credentials["client_secret"], scope=["manage"], **tls)
    full = session.get(f"{url}/v1/mgmts/orgs", params={"search_timestamp": "0"}, **tls).json()

    assert [row["op_type"] for row in full["org_list"]] == ["I", "I", "I"]
    assert portal.run("org", "deviations") == []


def test_a_generated_client_gets_a_token_and_syncs(portal, monkeypatch):
    document = str(ROOT / "openapi/portal.json")
    generate = ["openapi-python-client", "generate", "--path", document, "--meta", "none", "--fail-on-warning"]
    subprocess.run([*generate, "--output-path", "generated"], cwd=portal.home, check=True)
    monkeypatch.syspath_prepend(portal.home)
    clients = importlib.import_module("generated.client")
    models = importlib.import_module("generated.models")
    issue_token = importlib.import_module("generated.api.token.issue_token")
    sync_orgs = importlib.import_module("generated.api.registry.sync_orgs")

    folder = portal.onboard(BANK)
    tls = ssl.create_default_context(cafile=folder / "ca.pem")
    tls.load_cert_chain(folder / "cert.pem", folder / "key.pem")
    connection = {"base_url": portal.urls["participants"], "verify_ssl": tls}

    form = models.TokenRequest(grant_type="client_credentials", scope="manage", **inbound_credentials(folder))
    granted = issue_token.sync(client=clients.Client(**connection), body=form, x_api_tran_id=TRAN_ID)
    client = clients.AuthenticatedClient(token=granted.access_token, **connection)
    full = sync_orgs.sync(client=client, search_timestamp="0", x_api_tran_id=TRAN_ID)
    assert full.org_cnt == "3"
    assert full.org_list[0].org_name == "누리은행"

    portal.run("org", "delete", OPERATOR)
    delta = sync_orgs.sync(client=client, search_timestamp=full.search_timestamp, x_api_tran_id=TRAN_ID)
    assert [(row.op_type, row.org_code) for row in delta.org_list] == [("D", OPERATOR)]
