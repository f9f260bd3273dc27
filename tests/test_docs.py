"""Every `console` and `python` example in the docs runs, page by page, in a folder that holds a copy of config/."""

import gzip
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from avlflow.home import HOME

PAGES = [HOME / "README.md", *sorted(HOME.glob("docs/*.md"))]
AUSTIN = "2017-03-21.csv"
FILE = r"^```\w+\n# (\w+\.\w+|Snakefile)\n(.*?)^```"  # a block that opens with a file's name


def examples(page):
    return re.findall(
        r"^```(console|python)\n(.*?)^```",
        page.read_text(encoding="utf-8"),
        re.MULTILINE | re.DOTALL,
    )


@pytest.mark.parametrize(
    "page", [page for page in PAGES if examples(page)], ids=lambda page: page.name
)
def test_examples_run(page, tmp_path, request):
    shutil.copytree(HOME / "config", tmp_path / "config")
    if any(AUSTIN in code for _, code in examples(page)):
        packed = request.getfixturevalue("shared") / f"data/austin/{AUSTIN}.gz"
        (tmp_path / AUSTIN).write_bytes(gzip.decompress(packed.read_bytes()))
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    }
    for name, text in re.findall(FILE, page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL):
        (tmp_path / name).write_text(text)
    for language, code in examples(page):
        typed = "\n".join(re.findall(r"^\$ ((?:.*\\\n)*.*)", code, re.MULTILINE))
        command = ["bash", "-ec", typed] if language == "console" else [sys.executable, "-c", code]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, f"{code}\n{done.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in {
                re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings
            }, anchor
