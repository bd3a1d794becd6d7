import numpy as np
import pytest

from waterbench.scoring.ranking import TaskErrors, rank_models

NAN = np.nan


def task(errors, reference, failed=()):
    errors = np.array(errors, float).reshape(len(errors), -1)
    reference = np.broadcast_to(np.array(reference, float), errors.shape[1])
    return TaskErrors(errors, np.isin(np.arange(len(errors)), failed), reference, "d", np.arange(errors.shape[1]))


def test_skill_is_a_clipped_geometric_mean_and_ties_count_half():
    ranking = rank_models([task([1, 4, 0], 4), task([4, 4, 1e9], 4)])
    assert ranking.skill[0] == pytest.approx([0.5, 0, 0])
    assert ranking.win_rate[0] == pytest.approx([2.5 / 4, 1.5 / 4, 2 / 4])
    assert np.isnan(ranking.skill[1:]).all(), "one series gives no interval"


def test_failing_never_improves_a_rank():
    easy = task([1, 5, 9], 4)
    assert rank_models([easy, task([2, 5, 9], 4)]).rank.tolist() == [1, 2, 3]
    ranking = rank_models([easy, task([NAN, 5, 9], 4, failed=[0])])
    assert ranking.rank.tolist() == [3, 1, 2]
    assert np.isnan(ranking.skill[0, 0])


def test_a_model_that_skips_a_task_ranks_between_complete_and_failed_ones():
    assert rank_models([task([1, 1, 9], 4), task([NAN, NAN, 9], 4, failed=[0])]).rank.tolist() == [3, 2, 1]


@pytest.mark.parametrize("series", [30, 5000])
def test_the_bootstrap_is_paired_over_whole_series(series):
    rng = np.random.default_rng(0)
    reference = rng.lognormal(0, 1, series)
    one = task([0.8 * reference, reference * rng.uniform(0.5, 1.1, series)], reference)
    skill = rank_models([one]).skill
    assert skill[:, 0] == pytest.approx([0.2] * 3)
    assert skill[1, 1] < skill[0, 1] < skill[2, 1]
    np.testing.assert_allclose(rank_models([one, one]).skill, skill, err_msg="a repeated task is no new evidence")
