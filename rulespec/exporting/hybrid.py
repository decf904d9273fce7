"""A code with some loans and values, as a short criteria file that names the others."""

import os
from collections.abc import Mapping
from pathlib import Path

import tomli_w

from rulespec.codes import file_keys
from rulespec.codes.code import Code
from rulespec.errors import RulespecError
from rulespec.exporting.settings import SettingTables
from rulespec.reports.page import harmless


def reference(code: Code, folder: Path) -> str:
    """How a file in the folder names a code."""
    if code.file is None:
        raise RulespecError(f"{code.id} has no file that another could name: save it as one first")
    if code.is_bundled:
        return code.id
    try:
        return Path(os.path.relpath(code.file.path, folder.resolve())).as_posix()
    except ValueError:  # Another drive.
        return code.file.path.as_posix()


def hybrid_file(
    name: str,
    title: str,
    base: Code,
    donors: Mapping[str, Code],
    folder: Path,
    settings: SettingTables | None = None,
) -> str:
    while base.file is None:
        base, donors = base.sources[0], {**base.donors, **donors}
    head = {
        "format": file_keys.FORMAT,
        "id": name,
        "title": title,
        "extends": reference(base, folder),
    }
    take = {criterion: reference(donor, folder) for criterion, donor in donors.items()}
    text = tomli_w.dumps(head | ({"take": take} if take else {}))
    return text + settings_text(settings) if settings else text


def settings_text(settings: SettingTables) -> str:
    """Tables to follow `[take]`, and a comment on what they cannot hold."""
    parts = [tomli_w.dumps(settings.tables)] if settings.tables else []
    if settings.advice:
        parts.append(f"# {' '.join(harmless(settings.advice).split())}\n")
    return "".join(f"\n{part}" for part in parts)
