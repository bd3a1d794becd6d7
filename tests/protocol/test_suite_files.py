import pytest

from helpers import panel_of, task_of
from waterbench import InputError
from waterbench.protocol.building import build_tasks
from waterbench.protocol.suites import load_suite, shipped_suites

SUITE = """
defaults: {dataset: bwdf, horizon: 24h, origins: 2}
tasks:
  plain:
  varied:
    vary: {horizon: [1h, 2d], origins.count: [1, 3]}
models: [naive, {model: linear, name: tight, params: {alpha: 1e-3}}]
profiles:
  full:
    tasks: {plain: {origins: {at: [2022-07-25]}}, varied: null}
"""


def suite_file(tmp_path, text, encoding="utf-8"):
    (tmp_path / "mine.yaml").write_text(text, encoding=encoding)
    return tmp_path / "mine.yaml"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_defaults_factors_and_profiles(tmp_path, encoding):
    file = suite_file(tmp_path, SUITE, encoding)
    quick, full = load_suite(file), load_suite(file, "full")
    assert [v.name for v in quick.variants][:3] == [
        "plain",
        "varied [horizon=1h, count=1]",
        "varied [horizon=1h, count=3]",
    ]
    assert quick.spec.name == "mine"
    assert quick.spec.models[1].params == {"alpha": 0.001}
    assert [(v.name, v.spec.origins.at) for v in full.variants] == [("plain", ["2022-07-25"])]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("horizon: 24h", "horizn: 24h", "Did you mean 'horizon'"),
        ("models:", "modles:", "Did you mean 'models'"),
        ("{at: [", "{ta: [", "profile full.*Unknown key 'ta'"),
        ("origins: 2}", "origins: 2, refit: sometimes}", "'never' or 'always'"),
        ("origins: 2}", "origins: 0}", "greater than 0"),
        ("origins: 2}", "origins: 2, origins: 3}", "line 2.*'origins' appears twice"),
        ("origins: 2}", "origins: 2", "not valid YAML"),
        ("defaults:", "version: 2\ndefaults:", "format 2.*Upgrade"),
        ("dataset: bwdf", "dataset: bwfd", "bwdf"),
        ("horizon: 24h", "horizon: 9999d", "leaves no history"),
        ("origins: 2}", "origins: 9999}", "At most 819 do"),
        ("origins: 2}", "origins: 2, resolution: 15min}", "finer than the data"),
        ("origins: 2}", "origins: 2, series: [DMA 11]}", "Unknown series 'DMA 11'"),
        ("origins: 2}", "origins: 2, covariates: {known: [temp]}}", "humidity, rain, temperature, wind"),
    ],
)
def test_a_bad_suite_names_the_cause(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        build_tasks(load_suite(suite_file(tmp_path, SUITE.replace(old, new))))


@pytest.mark.parametrize("name", shipped_suites())
def test_shipped_suites_are_valid_in_both_profiles(name):
    assert load_suite(name, "quick").variants
    assert load_suite(name, "full").spec.description


def test_quick_covers_all_districts_at_two_resolutions():
    tasks = [named.task for named in build_tasks(load_suite("quick"))]
    assert {(str(t.panel.grid.step), t.horizon) for t in tasks} == {("1h", 24), ("1h", 168), ("1d", 1), ("1d", 7)}
    assert all(len(task.panel.series) == 10 and len(task.origins) >= 28 for task in tasks)


def test_origins_tile_the_end_or_keep_the_local_hour():
    panel = panel_of(range(24 * 10 - 1), "1h", "2021-03-22", "Europe/Rome")
    assert task_of(panel, 24, 5).origins.tolist() == [119, 143, 167, 191, 215]
    assert set(panel.grid.times(task_of(panel, 24, {"count": 5, "every": "1d"}).origins).hour) == {0}


def test_a_quoted_number_is_shown_with_its_quotes(tmp_path):
    with pytest.raises(InputError, match="version = '1'"):
        load_suite(suite_file(tmp_path, f'version: "1"{SUITE}'))
