"""The part of `make superset` that reads the charts' answers, with a stand-in for the browser."""

import runpy
import sys
from pathlib import Path
from unittest.mock import Mock

from support import ROOT

FOLDER = ROOT / "dashboards" / "superset"


def test_an_answer_may_arrive_while_the_others_are_read(monkeypatch, capsys):
    monkeypatch.syspath_prepend(FOLDER)
    for name in ("playwright", "playwright.sync_api"):
        monkeypatch.setitem(sys.modules, name, Mock())
    check = runpy.run_path(str(FOLDER / "check.py"))
    titles = [spec["title"] for spec in check["SPEC"]["charts"].values()]
    page = Mock()
    charts = [{"id": number, "slice_name": title} for number, title in enumerate(titles)]
    page.request.get().json.return_value = {"result": charts}

    def answer(number, value, then=lambda: None):
        def read():
            then()  # Playwright delivers events during any call
            return {"result": [{"data": [{"var": value}]}]}

        page.on.call_args.args[1](Mock(url=f'{{"slice_id":{number}}}', json=read))

    page.goto.side_effect = lambda url: [answer(number, 2) for number in range(len(titles))]

    def apply_filter(**_):
        lower = -page.get_by_role().click.call_count
        for number in set(range(len(titles))) - {0}:
            answer(number, lower, lambda: answer(0, lower))

    page.get_by_role().click.side_effect = apply_filter
    check["look"](page, "", Path("picture.png"))
    assert "The filter on confidence works" in capsys.readouterr().out
