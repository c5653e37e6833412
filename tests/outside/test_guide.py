"""The commands of the participant guide run as written, in both languages."""

import json
import re
import subprocess

from conftest import BANK, OPERATOR, ROOT

SHELL_BLOCK = re.compile(r"^```sh\n(.*?)^```$", re.DOTALL | re.MULTILINE)
# The guide's report has 7 days, with 2 slots of 12 calls each.
REPORTED_CALLS = 7 * 2 * 12


def shell_commands(page):
    """The shell blocks of a page in docs/, as one script."""
    markdown = (ROOT / "docs" / page).read_text()
    return "\n".join(SHELL_BLOCK.findall(markdown))


def test_the_guide_takes_a_participant_from_its_folder_to_a_stored_report(portal):
    folder = portal.onboard(OPERATOR)
    script = shell_commands("participants.md")

    subprocess.run(["bash", "-euo", "pipefail", "-c", script], cwd=folder, check=True)

    synced = json.loads((folder / "orgs.json").read_text())
    assert sorted(synced["orgs"]) == [BANK, OPERATOR, "ZPAAAA0000"]
    totals = portal.run("stats", "report")
    assert totals[0]["calls"] == REPORTED_CALLS
    assert portal.run("org", "deviations") == []


def test_the_korean_guide_has_the_same_commands():
    english = shell_commands("participants.md")
    assert english != ""
    assert shell_commands("participants.ko.md") == english
