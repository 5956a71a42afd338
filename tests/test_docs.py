"""The examples in the README and the docs, run in order, a page at a time.

A block with `title=NAME` is written as that file. A `text` block is the output of the one before.
"""

import re
import shlex

import matplotlib.pyplot as plt
import pytest
from examples import ROOT

import linkbudget
from linkbudget._cli.main import main

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.filterwarnings("ignore:The record is too short")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    text, namespace, output = page.read_text(encoding="utf-8"), {"__name__": "__main__"}, None
    for language, name, body in re.findall(r"(?ms)^```(\w+)(?: title=(\S+))?\n(.*?)^```", text):
        if name:
            (tmp_path / name).write_text(body, encoding="utf-8")
        elif language == "python":
            exec(body, namespace)
        elif language == "sh":
            for line in re.findall(r"(?m)^linkbudget (.*)", body.replace("\\\n", "")):
                assert main(shlex.split(line, comments=True)) == 0, line
        else:
            assert (language, body) == ("text", output)
        output = capsys.readouterr().out
    plt.close("all")
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists()


def test_the_validation_page_holds_the_results_that_the_study_gives():
    table = linkbudget.study.Study().to_markdown().partition("**Beside the article**")[2]
    assert table.strip() in (ROOT / "docs/validation.md").read_text(encoding="utf-8")


def test_the_reference_has_every_public_name():
    reference = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    for module in (linkbudget, linkbudget.plot, linkbudget.trade, linkbudget.study):
        assert [
            name for name in module.__all__ if not re.search(rf"`[\w.]*\b{name}\b", reference)
        ] == []
        assert all(hasattr(module, name) for name in module.__all__)
