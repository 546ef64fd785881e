"""The manual's examples run, and say what the manual says they do."""

import re
import shlex
from pathlib import Path

import pytest
import typer

from makeham.cli.app import build_app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("workbooks/*/README.md"))]
BLOCK = re.compile(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", re.DOTALL | re.MULTILINE)
RUNNABLE = [page for page in PAGES if re.search(r"^```(console|python)", page.read_text("utf-8"), re.MULTILINE)]


def named(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


def squeezed(text):
    return " ".join(text.split())


@named(RUNNABLE)
def test_the_examples_run(page, cli, tmp_path, monkeypatch):
    """A block with `file=` is saved. In a console block, the lines shown must appear in order; `...` skips."""
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, file, text in BLOCK.findall(page.read_text("utf-8")):
        if file:
            Path(file).parent.mkdir(exist_ok=True)
            Path(file).write_text(text, "utf-8")
        elif language == "python":
            exec(text, names)
        elif language == "console":
            for example in re.split(r"^\$ makeham ", text.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
                command, _, shown = example.partition("\n")
                outcome = cli(*shlex.split(command, comments=True))
                assert outcome.status < 2 or shown.startswith("error:"), outcome.err
                rest = squeezed(outcome.out + outcome.err)
                for piece in filter(None, map(squeezed, re.split(r"\.\.\.|\n", shown))):
                    assert piece in rest, f"makeham {command}"
                    rest = rest.partition(piece)[2]


@named(PAGES)
def test_every_command_and_option_that_is_shown_exists(page):
    commands = typer.main.get_command(build_app()).commands
    text = page.read_text("utf-8").replace("\\\n", "")
    for name, rest in re.findall(r"(?:^|`|\$ |py )makeham ([a-z]+)([^`\n]*)", text, re.MULTILINE):
        options = {option for parameter in commands[name].params for option in parameter.opts}
        assert set(re.findall(r" (--?[a-z][a-z-]*)", rest.partition(" #")[0])) <= options | {"--help"}, name + rest


@named(PAGES)
def test_every_link_leads_to_a_file(page):
    targets = re.findall(
        r"\]\(([^)#:]+)(?:#[^)]*)?\)", re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text("utf-8")))
    )
    assert [target for target in targets if not (page.parent / target).exists()] == []
