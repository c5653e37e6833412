"""Tables fit a real terminal, and piped output keeps one line for each row."""

import os
import pty
import subprocess
import termios
import unicodedata

from conftest import BINARY, OPERATOR

COMMAND = [BINARY, "credential", "list"]
COLUMNS = 40


def display_width(line):
    return sum(2 if unicodedata.east_asian_width(character) == "W" else 1 for character in line)


def lines_on_a_terminal(portal):
    screen, terminal = pty.openpty()
    try:
        termios.tcsetwinsize(terminal, (24, COLUMNS))
        subprocess.run(COMMAND, cwd=portal.home, stdout=terminal, check=True)
        os.write(terminal, b"\0")
        output = b""
        while not output.endswith(b"\0"):
            output += os.read(screen, 4096)
        return output[:-1].decode().splitlines()
    finally:
        os.close(screen)
        os.close(terminal)


def test_a_table_fits_the_terminal_and_loses_no_value(portal):
    portal.onboard(OPERATOR)
    piped = subprocess.run(COMMAND, cwd=portal.home, capture_output=True, text=True, check=True)
    _heading, row = piped.stdout.splitlines()
    assert display_width(row) > COLUMNS

    lines = lines_on_a_terminal(portal)
    assert max(map(display_width, lines)) <= COLUMNS
    assert set(row.split()) <= set(" ".join(lines).split())
