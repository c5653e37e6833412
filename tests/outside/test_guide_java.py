"""The Java section of the participant guide runs as written.

Participants get their jars from Maven or Gradle. Here they are Debian's, and the Jackson in the generator's own jar.
"""

import importlib.resources
import json
import os
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

import pytest

import guide
from conftest import BANK, OPERATOR, ROOT

SOURCES = Path(__file__).parent / "java"
GENERATOR_JAR = importlib.resources.files("openapi_generator_cli") / "openapi-generator.jar"
DEBIAN_LIBRARIES = [
    "httpmime",
    "jakarta-annotation-api",
    "jakarta-servlet-api",
    "jakarta-validation-api",
    "spring3-beans",
    "spring3-context",
    "spring3-core",
    "spring3-web",
]
DEBIAN_JARS = [f"/usr/share/java/{name}.jar" for name in DEBIAN_LIBRARIES]
CLASSPATH = os.pathsep.join([str(GENERATOR_JAR), *DEBIAN_JARS])


class Steps(NamedTuple):
    """The section's shell blocks, in order."""

    request_certificate: str
    import_certificate: str
    convert_pem_files: str
    make_truststore: str
    download_documents: str
    generate_client: str
    compile_program: str
    run_program: str
    generate_stub: str


SECTION = guide.java_section(guide.ENGLISH)
STEPS = Steps(*guide.code_blocks(SECTION, "sh"))
[PROGRAM] = guide.code_blocks(SECTION, "java")


def attempt(folder, script):
    """Runs a script in the C locale, where the default charset of JDK 17 is not UTF-8."""
    environment = {**os.environ, "CLASSPATH": CLASSPATH, "STORE_PASSWORD": "test password", "LC_ALL": "C"}
    command = ["bash", "-euo", "pipefail", "-c", script]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, encoding="utf-8", check=False)


def run(folder, script):
    """Runs a script, which must succeed, and returns the lines of its output."""
    done = attempt(folder, script)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.splitlines()


def replaced(script, old, new):
    assert old in script
    return script.replace(old, new)


def switched_off(script, option):
    return replaced(script, f"{option}=true", f"{option}=false")


def build_program(folder, generate_client=STEPS.generate_client):
    run(folder, generate_client)
    (folder / "SyncOrgs.java").write_text(PROGRAM)
    run(folder, STEPS.compile_program)


def folder_with_stores(portal, code):
    """An onboarding folder, with a keystore converted from its PEM files and a truststore."""
    folder = portal.onboard(code)
    run(folder, STEPS.convert_pem_files)
    run(folder, STEPS.make_truststore)
    return folder


def put_another_ca_first(folder):
    run(folder, "openssl req -x509 -newkey ed25519 -nodes -subj /CN=Other -keyout other.key -out other.pem")
    other_ca = (folder / "other.pem").read_text()
    portal_ca = (folder / "ca.pem").read_text()
    (folder / "ca.pem").write_text(other_ca + portal_ca)


def write_older_document(folder):
    """A portal.json without the org_type 07, so that the real portal sends a value that the client does not know."""
    document = json.loads((ROOT / "openapi/portal.json").read_text())
    org_type = document["components"]["schemas"]["OrgRow"]["properties"]["org_type"]
    org_type["enum"].remove("07")
    (folder / "portal.json").write_text(json.dumps(document))


def stub_replies(folder, generate_stub):
    """Compiles the whole stub, and returns its 지원-103 replies about a stranger and about a member."""
    shutil.copy(ROOT / "openapi/institution.json", folder)
    run(folder, generate_stub)
    shutil.copy(SOURCES / "Nullable.java", folder)
    shutil.copy(SOURCES / "StubReplies.java", folder)
    run(folder, "javac -encoding UTF-8 -d classes *.java server/src/main/java/org/openapitools/*/*.java")
    lines = run(folder, 'java -cp "classes:$CLASSPATH" StubReplies stranger member')
    return [json.loads(line) for line in lines]


@pytest.fixture(scope="module")
def older_program(tmp_path_factory):
    """The compiled program of the guide, on a client that does not know the org_type 07."""
    folder = tmp_path_factory.mktemp("older")
    write_older_document(folder)
    build_program(folder)
    return folder / "classes"


def test_the_guide_takes_a_java_participant_from_its_own_key_to_a_copy_of_the_registry(portal):
    portal.run("org", "onboard", BANK, "--out", BANK)
    folder = portal.home / BANK
    put_another_ca_first(folder)

    run(folder, STEPS.request_certificate)
    portal.run("cert", "issue", BANK, "--csr", folder / "request.csr", "--out", folder / "signed")
    run(folder, STEPS.import_certificate)
    run(folder, STEPS.make_truststore)
    run(folder, STEPS.download_documents)
    build_program(folder)
    *rows, cursor = run(folder, STEPS.run_program)

    assert rows == [f"I {BANK} 01 누리은행", f"I {OPERATOR} 03 모아핀테크", "I ZPAAAA0000 07 마이데이터 종합포털"]
    assert (folder / "institution.json").exists()

    portal.run("org", "delete", OPERATOR)
    *rows, _ = run(folder, replaced(STEPS.run_program, "SyncOrgs 0", f"SyncOrgs {cursor}"))

    assert rows == [f"D {OPERATOR} 03 null"]
    assert portal.run("org", "deviations") == []


def test_the_client_survives_an_enum_value_that_it_does_not_know(portal, older_program):
    folder = folder_with_stores(portal, OPERATOR)
    shutil.copytree(older_program, folder / "classes")

    *rows, _ = run(folder, STEPS.run_program)

    assert [row.split()[2] for row in rows] == ["01", "03", "unknown_default_open_api"]
    assert portal.run("org", "deviations") == []


def test_without_its_option_the_client_fails_on_an_unknown_enum_value(portal):
    folder = folder_with_stores(portal, OPERATOR)
    write_older_document(folder)
    build_program(folder, switched_off(STEPS.generate_client, "enumUnknownDefaultCase"))

    done = attempt(folder, STEPS.run_program)

    assert done.returncode != 0
    assert "Unexpected value '07'" in done.stderr


def test_the_client_garbles_korean_names_in_another_default_charset(portal, older_program):
    folder = folder_with_stores(portal, OPERATOR)
    shutil.copytree(older_program, folder / "classes")

    rows = run(folder, replaced(STEPS.run_program, "-Dfile.encoding=UTF-8", "-Dfile.encoding=US-ASCII"))

    assert rows[0] == f"I {BANK} 01 ????????????"


def test_a_client_that_drops_the_body_of_a_401_finds_the_code_in_a_header(portal, older_program):
    folder = folder_with_stores(portal, OPERATOR)
    shutil.copytree(older_program, folder / "classes")
    shutil.copy(SOURCES / "StreamedPost.java", folder)
    run(folder, 'javac -cp "classes:$CLASSPATH" -d classes StreamedPost.java')

    seen = run(folder, replaced(STEPS.run_program, "SyncOrgs 0", "StreamedPost"))

    assert seen == ["401", "no body", 'Bearer error="invalid_token", rsp_code="40101"']


def test_the_stub_sends_only_the_fields_that_were_set(tmp_path):
    stranger, member = stub_replies(tmp_path, STEPS.generate_stub)

    assert stranger == {"rsp_code": "00000", "rsp_msg": "OK", "is_member": "false"}
    assert member["service_list"] == [{"client_id": "moa", "consent_cnt": "0", "consent_list": []}]


def test_without_its_options_the_stub_sends_a_null_and_an_empty_list(tmp_path):
    generate_stub = switched_off(STEPS.generate_stub, "generateJsonIncludeAnnotations")
    generate_stub = switched_off(generate_stub, "containerDefaultToNull")

    stranger, _ = stub_replies(tmp_path, generate_stub)

    assert stranger["service_cnt"] is None
    assert stranger["service_list"] == []


@pytest.mark.parametrize("language", ["sh", "java"])
def test_the_korean_guide_has_the_same_java_section(language):
    korean = guide.java_section(guide.KOREAN)
    assert guide.code_blocks(korean, language) == guide.code_blocks(SECTION, language)
