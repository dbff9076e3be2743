"""The examples in the docs run, and print what the docs show.

Each page runs from top to bottom in an empty folder. docs/development.md lists the kinds of block.
"""

import re
import shlex
from pathlib import Path

import pytest

from acverify.cli import run

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LINKING = [*PAGES, ROOT / "cases" / "README.md", *sorted(ROOT.glob("reports/*/README.md"))]
BLOCK = re.compile(r'^```(\w*)(?: title="(.+?)")?\n(.*?)^```$', re.DOTALL | re.MULTILINE)
NUMBER = re.compile(r"(?<![\w.])-?\d[\d,]*\.?\d*(?:e-?\d+)?")


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def command(line):
    assert run(shlex.split(line, comments=True)[1:]) in (0, 3, 4), line


def words(text):
    """Numbers vary in their last digits from one machine to another, and times in all."""
    return " ".join(NUMBER.sub("0", text).split())


def assert_shown(shown, printed):
    for line in shown.splitlines():
        assert line.strip() == "..." or words(line) in words(printed), printed


@pytest.mark.parametrize("page", [*filter(blocks, PAGES)], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for kind, title, text in blocks(page):
        if title:
            Path(title).parent.mkdir(exist_ok=True)
            Path(title).write_text(text, encoding="utf-8")
        elif kind == "python":
            capsys.readouterr()
            exec(text, names)
        elif kind == "output":
            assert_shown(text, capsys.readouterr().out)
        elif kind == "sh":
            for line in re.findall(r"^acverify .*", text.replace("\\\n", ""), re.MULTILINE):
                command(line)
        elif kind == "console":
            for step in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
                line, _, shown = step.partition("\n")
                capsys.readouterr()
                command(line)
                assert_shown(shown, "".join(capsys.readouterr()))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text(encoding="utf-8")), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", LINKING, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
