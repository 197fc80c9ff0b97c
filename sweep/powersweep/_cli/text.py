"""Text that is safe to send to a terminal."""

import sys


def say(message: str) -> None:
    """One line on standard error, in which no test name can act as a terminal command."""
    print(printable(message), file=sys.stderr)


def printable(text: str) -> str:
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
