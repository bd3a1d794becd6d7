"""Proposing points with Keras Tuner's oracles. The trials run and are stored like any others."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from waterbench.models.networks.runtime import libraries
from waterbench.tuning.parameters import Point
from waterbench.tuning.samplers import Sampler, draw_seed, random_points
from waterbench.tuning.spaces import Space
from waterbench.tuning.trials import Outcome, Trial

EPOCHS = "epochs"
_REPEATS_ALLOWED = 300
_MOST_RANDOM_STARTS = 10
_STATUS = {"running": "RUNNING", "complete": "COMPLETED", "pruned": "FAILED", "failed": "FAILED"}


def keras_tuner() -> Any:
    libraries()
    import keras_tuner

    return keras_tuner


def oracle_sampler(space: Space, name: str, seed: int, identity: Callable[[Point], str]) -> Sampler:
    """`identity` gives equal text for points that make the same model."""
    if name == "hyperband":
        return _Hyperband(space, seed, identity).proposals
    oracles = keras_tuner().oracles

    def proposals(trials: Sequence[Trial]) -> Iterator[Point]:
        options = {"objective": _objective(), "hyperparameters": _hyperparameters(space)}
        options["seed"] = draw_seed(seed, len(trials))
        if name == "bayesian":
            starts = min(3 * len(space.parameters), _MOST_RANDOM_STARTS)
            oracle = oracles.BayesianOptimizationOracle(**options, num_initial_points=starts)
            for trial in trials:
                if trial.outcome.state == "complete" and trial.point:
                    _record(oracle, str(trial.number), _values(space, trial.point), trial.outcome)
            yield _point(space, oracle.populate_space("next")["values"])
        oracle = oracles.RandomSearchOracle(**options)
        for _ in range(_REPEATS_ALLOWED):
            yield _point(space, oracle.populate_space("next")["values"])
        yield from random_points(space, options["seed"])

    return proposals


class _Hyperband:
    """A point that was already tried keeps its outcome, so a new oracle with the same seed catches up on a study."""

    def __init__(self, space: Space, seed: int, identity: Callable[[Point], str]) -> None:
        self._space, self._identity = space, identity
        self._proposed: list[tuple[dict[str, Any], str]] = []
        self._oracle = keras_tuner().oracles.HyperbandOracle(
            objective=_objective(),
            hyperparameters=_hyperparameters(space, leave_out=EPOCHS),
            max_epochs=space.parameters[EPOCHS].high,
            hyperband_iterations=None,
            seed=draw_seed(seed),
        )

    def proposals(self, trials: Sequence[Trial]) -> Iterator[Point]:
        outcomes = {self._identity(trial.point): trial.outcome for trial in trials}
        for slot, (values, identity) in enumerate(self._proposed):
            _record(self._oracle, str(slot), values, outcomes.get(identity, Outcome()))
        for _ in range(len(trials) + _REPEATS_ALLOWED):
            slot = len(self._proposed)
            values = self._oracle.populate_space(str(slot))["values"]
            point = _point(self._space, {**values, EPOCHS: values["tuner/epochs"]})
            self._proposed.append((values, self._identity(point)))
            _record(self._oracle, str(slot), values, outcomes.get(self._identity(point), Outcome()))
            yield point


def _objective() -> Any:
    return keras_tuner().Objective("score", "min")


def _hyperparameters(space: Space, leave_out: str = "") -> Any:
    """Choices are given by position, since Keras Tuner wants them all of one plain type."""
    declared = keras_tuner().HyperParameters()
    for name, parameter in space.parameters.items():
        sampling = "log" if parameter.log else "linear"
        if name == leave_out:
            continue
        if parameter.choices is not None:
            declared.Choice(name, list(range(len(parameter.choices))))
        elif parameter.is_integer:
            declared.Int(
                name, *parameter.bounds, step=None if parameter.log else parameter.step or 1, sampling=sampling
            )
        else:
            declared.Float(name, *parameter.bounds, step=parameter.step, sampling=sampling)
    return declared


def _point(space: Space, values: dict[str, Any]) -> Point:
    return space.in_play(
        {
            name: parameter.nearest(values[name]) if parameter.choices is None else parameter.choices[values[name]]
            for name, parameter in space.parameters.items()
        }
    )


def _values(space: Space, point: Point) -> dict[str, Any]:
    choices = {name: space.parameters[name].choices for name in point}
    return {name: value if (own := choices[name]) is None else own.index(value) for name, value in point.items()}


def _record(oracle: Any, name: str, values: dict[str, Any], outcome: Outcome) -> None:
    if name not in oracle.trials:
        declared = oracle.get_space()
        declared.values = dict(values)
        oracle.trials[name] = keras_tuner().engine.trial.Trial(declared, trial_id=name)
    oracle.trials[name].status, oracle.trials[name].score = _STATUS[outcome.state], outcome.score
