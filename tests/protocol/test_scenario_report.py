import numpy as np
import pytest

import waterbench
from helpers import demand_panel


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    suite = {
        "defaults": {"dataset": demand_panel(4, 90, "1d"), "horizon": 1, "origins": 7},
        "tasks": {
            "meter": {
                "vary": {
                    "scenario.transfer.history": ["8d", "30d"],
                    "scenario.transfer.method": ["target-only", "zero-shot"],
                }
            },
            "area": {"vary": {"scenario.leave_out.split": ["fair", "published"]}},
            "noise": {"vary": {"scenario.noise": [0, 0.1]}},
        },
    }
    folder = tmp_path_factory.mktemp("contrasts")
    results = waterbench.run(suite, models="linear,naive", out=folder, jobs=1, mlflow=False)
    assert results.ok
    return results.scores.set_index(["task", "model"])["mae"], (folder / "leaderboard/README.md").read_text("utf-8")


def rows_under(title, page):
    lines = page[page.index(title) :].split("\n#")[0].splitlines()
    header, _, *rows = ([cell.strip() for cell in line.strip("|").split("|")] for line in lines if line[:1] == "|")
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_the_gain_over_target_only_is_reported_for_each_length_of_history(run):
    mae, page = run
    rows = rows_under("meter: Gain over target-only", page)
    assert [(row["history"], row["method"]) for row in rows] == [("8d", "zero-shot"), ("30d", "zero-shot")]
    for row in rows:
        own, alone = (
            mae[f"meter [history={row['history']}, method={m}]", "linear"] for m in ("zero-shot", "target-only")
        )
        value, low, high = np.array(row["linear %"].translate(str.maketrans("", "", "\\[],")).split(), dtype=float)
        assert value == pytest.approx(100 * (1 - own / alone), abs=0.051)
        assert low <= value <= high
        assert row["naive %"].startswith("0.0")


def test_flattery_is_reported_only_where_a_published_protocol_is_varied(run):
    mae, page = run
    (row,) = rows_under("area: How much the published protocol flatters", page)
    expected = 100 * (1 - mae["area [split=published]", "linear"] / mae["area [split=fair]", "linear"])
    assert float(row["linear %"].split()[0]) == pytest.approx(expected, abs=0.051)
    assert page.count("flatters") == page.count("Gain over") == 1
