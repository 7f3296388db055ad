"""The manual's page and the notebook show what happens."""

import ast
import doctest
import json
import re
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import pytest


def test_the_page_shows_what_happens() -> None:
    blocks = re.findall(r"```pycon\n(.*?)```", Path("docs/python.md").read_text(encoding="utf-8"), re.DOTALL)
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks), {}, "python.md", None, None)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert failed == 0 and attempted > 10


def test_each_cell_of_the_notebook_ends_in_a_picture(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir("examples")
    cells = json.loads(Path("tour.ipynb").read_bytes())["cells"]
    names: dict[str, Any] = {}
    pictures = []
    for source in ("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"):
        *statements, last = map(ast.unparse, ast.parse(source).body)
        exec("\n".join(statements), names)
        pictures.append(ElementTree.fromstring(eval(last, names)._repr_svg_()).tag)
    assert pictures == ["{http://www.w3.org/2000/svg}svg"] * 3
