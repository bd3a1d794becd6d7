"""Our own gate. After an intended change: pytest tests/test_accuracy_gate.py --waterbench-update"""


def test_accuracy_on_the_quick_suite_is_no_worse(waterbench_check, pytestconfig):
    result = waterbench_check("quick", "baselines/quick.json", jobs=1)
    # A model or task that joins the suite must join the baseline too, or nothing would watch it.
    unwatched = [row for row in result.rows if row.verdict == "new"]
    assert not unwatched or pytestconfig.getoption("--waterbench-update"), result
