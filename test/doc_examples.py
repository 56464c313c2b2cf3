"""Finds the examples in the manual. docs/architecture.md says how they are marked."""

import re
import shlex
import textwrap
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_FENCE = re.compile(r"^ *```(\w*)[^\n]*\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
_MARK = re.compile(r"# (Needs \S.*|Takes minutes.*)")


@dataclass(frozen=True)
class Example:
    where: str
    language: str
    text: str

    @property
    def mark(self):
        """Why it cannot simply be run, or nothing."""
        found = _MARK.match(self.text)
        return found[1] if found else ""

    @property
    def file_name(self):
        """The name in its first line, under which later examples use it."""
        found = re.match(r"# ([\w./-]+\.(?:yaml|py|urdf))\b", self.text)
        return found and found[1]

    @property
    def shell_text(self):
        """The text, with each <placeholder> as a plain word."""
        return re.sub(r"<([a-z][\w -]*)>", r"PLACEHOLDER", self.text)

    def commands(self):
        """Yield the words of each simple command of a shell example."""
        pending = ""
        for line in self.shell_text.replace("\\\n", " ").splitlines():
            lexer = shlex.shlex(
                pending := f"{pending} {line}", posix=True, punctuation_chars="|&;>"
            )
            lexer.whitespace_split = True
            try:
                words = list(lexer)
            except ValueError:  # a quotation goes on in the next line
                continue
            pending, command = "", []
            for word in [*words, ";"]:
                if word in ("|", "&", "&&", "||", ";"):
                    yield from [command[: [*command, ">"].index(">")]] if command else []
                    command = []
                else:
                    command.append(word)


def examples(page):
    text = page.read_text("utf-8")
    for found in _FENCE.finditer(text):
        line = text.count("\n", 0, found.start()) + 1
        yield Example(f"{page.name}, line {line}", found[1], textwrap.dedent(found[2]))


def prose(page):
    return _FENCE.sub("", page.read_text("utf-8"))


def anchors(page):
    """Return each heading as GitHub spells it in a link."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def commands_in_prose(page):
    """Yield the words after `safe-impedance` in each span of code outside the examples."""
    for span in re.findall(r"`safe-impedance\s+([^`]+)`", prose(page)):
        yield span.split()
