"""The code blocks of the participant guide."""

import re

from conftest import ROOT

ENGLISH = "participants.md"
KOREAN = "participants.ko.md"
JAVA_SECTION = re.compile(r"^## Java\n.*?(?=^## |\Z)", re.DOTALL | re.MULTILINE)


def read(page):
    return (ROOT / "docs" / page).read_text()


def java_section(page):
    return JAVA_SECTION.search(read(page)).group()


def shell_walkthrough(page):
    """Everything but the Java section."""
    return JAVA_SECTION.sub("", read(page))


def code_blocks(markdown, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", markdown, re.DOTALL | re.MULTILINE)
