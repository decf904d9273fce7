"""Rewrite the manual's generated tables, outputs and drawings, and the JSON Schema.

python tests/manual
"""

import contextlib
import json
import shutil
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from manual import pages, schema
from support import ROOT

schema.PATH.write_text(json.dumps(schema.schema(), indent=1) + "\n", encoding="utf-8")
for page in pages.PAGES:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        page.write_text(pages.refreshed(page), encoding="utf-8", newline="\n")
        for picture in Path().glob("study.svg"):  # The README's own.
            shutil.copy(picture, "docs/images")
        shutil.copytree("docs/images", ROOT / "docs/images", dirs_exist_ok=True)
