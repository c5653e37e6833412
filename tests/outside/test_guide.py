"""The commands of the participant guide run as written, in both languages."""

import json
import re
import subprocess

from conftest import BANK, OPERATOR, ROOT


def commands(name):
    return "\n".join(re.findall(r"^```sh\n(.*?)^```$", (ROOT / "docs" / name).read_text(), re.DOTALL | re.MULTILINE))


def test_the_guide_takes_a_participant_from_its_folder_to_a_stored_report(portal):
    folder = portal.onboard(OPERATOR)
    subprocess.run(["bash", "-euo", "pipefail", "-c", commands("participants.md")], cwd=folder, check=True)
    assert sorted(json.loads((folder / "orgs.json").read_text())["orgs"]) == [BANK, OPERATOR, "ZPAAAA0000"]
    assert portal.run("stats", "report")[0]["calls"] == 7 * 2 * 12
    assert portal.run("org", "deviations") == []


def test_the_korean_guide_has_the_same_commands():
    assert commands("participants.ko.md") == commands("participants.md") != ""
