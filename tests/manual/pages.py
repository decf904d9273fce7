"""Run a page's examples in order, in the current folder, and give the page with their output."""

import contextlib
import io
import re
import shlex
import shutil
from pathlib import Path
from unittest import mock

import rulespec
from manual import figures, tables
from rulespec import cli
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
_BLOCK = re.compile(
    r"^```(?P<kind>\w+) ?(?P<file>\S*)\n(?P<body>.*?)^```$"
    r"|^<!-- generated: (?P<table>\w+) -->\n.*?^<!-- end -->$",
    re.DOTALL | re.MULTILINE,
)


def output_of(command):
    words, out, err = shlex.split(command, comments=True), io.StringIO(), io.StringIO()
    with (
        mock.patch("sys.argv", words),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        status = cli._run()
    # A row may fail, codes may differ, and a study may leave rows out.
    allowed = {
        0,
        int(words[1] in ("check", "diff", "reconcile")),
        2 * ("rows left out" in err.getvalue()),
    }
    assert status in allowed, (command, err.getvalue())
    return out.getvalue()


def refreshed(page):
    shutil.copytree(ROOT / "docs/examples", "docs/examples", dirs_exist_ok=True)
    Path("docs/images").mkdir(exist_ok=True)
    return _BLOCK.sub(_run, page.read_text(encoding="utf-8"))


def _run(block):
    if name := block["table"]:
        make = getattr(figures, name, None) or getattr(tables, name)
        return f"<!-- generated: {name} -->\n{make()}\n<!-- end -->"
    kind, body = block["kind"], block["body"]
    commands = [line.removeprefix("$ ") for line in re.findall(r"(?:.*\\\n)*.+", body)]
    commands = [command for command in commands if command.startswith("rulespec ")]
    if block["file"]:
        Path(block["file"]).write_text(body, encoding="utf-8")
    elif kind == "toml" and (code := re.search(r'^id = "(.+)"', body, re.MULTILINE)):
        Path(f"{code[1]}.toml").write_text(body, encoding="utf-8")
        assert rulespec.load(f"{code[1]}.toml").id == code[1]
    elif kind == "python":
        exec(body, {})
    elif kind in ("sh", "console"):
        outputs = [output_of(command.replace("\\\n", "")) for command in commands]
        if kind == "console":
            return f"```console\n$ {commands[0]}\n{outputs[0]}```"
    return block[0]
