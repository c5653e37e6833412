"""The commands of the participant guide run as written, in both languages."""

import json
import os
import signal
import subprocess
import time
import urllib.request

import guide
from conftest import BANK, OPERATOR

# The guide's report has 7 days, with 2 slots of 12 calls each.
REPORTED_CALLS = 7 * 2 * 12


def shell_commands(page):
    """The shell blocks of a page in docs/, as one script. Those for Java are run by test_guide_java.py."""
    markdown = guide.shell_walkthrough(page)
    return "\n".join(guide.code_blocks(markdown, "sh"))


def test_the_guide_takes_a_participant_from_its_folder_to_a_stored_report(portal):
    folder = portal.onboard(OPERATOR)
    script = shell_commands(guide.ENGLISH)

    subprocess.run(["bash", "-euo", "pipefail", "-c", script], cwd=folder, check=True)

    synced = json.loads((folder / "orgs.json").read_text())
    assert sorted(synced["orgs"]) == [BANK, OPERATOR, "ZPAAAA0000"]
    totals = portal.run("stats", "report")
    assert totals[0]["calls"] == REPORTED_CALLS
    assert portal.run("org", "deviations") == []


def eventually(has_happened):
    """The limit only ends a test that would otherwise hang. It is shorter than the guide's wait."""
    deadline = time.monotonic() + 40
    while not has_happened():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def test_the_guides_loop_is_woken_by_a_suspension(portal):
    folder = portal.onboard(OPERATOR)
    script = shell_commands(guide.ENGLISH) + "\ntouch following\nfollow_orgs"

    def is_waiting():
        with urllib.request.urlopen(portal.urls["admin"] + "/metrics") as metrics:
            return (folder / "following").exists() and b"portal_waiters 1\n" in metrics.read()

    with subprocess.Popen(["bash", "-euo", "pipefail", "-c", script], cwd=folder, start_new_session=True) as loop:
        try:
            eventually(is_waiting)
            portal.run("org", "suspend", BANK)
            eventually(lambda: BANK not in json.loads((folder / "orgs.json").read_text())["orgs"])
        finally:
            os.killpg(loop.pid, signal.SIGTERM)


def test_the_korean_guide_has_the_same_commands():
    english = shell_commands(guide.ENGLISH)
    assert english != ""
    assert shell_commands(guide.KOREAN) == english
