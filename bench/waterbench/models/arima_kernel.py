"""Compiled maximum-likelihood fitting and forecasting of multiplicative-seasonal ARIMA models.

A model is given by `factors` [F, 3], each a period with its AR and MA order, and by the coefficients of its
`differencing` polynomial. Its parameters are angles whose sines are each factor's partial autocorrelations.
Any angles give a stationary, invertible model, and their information matrix is near the identity, so an
unconstrained search starts with the right curvature.

Everything compiled is in this one file, because Numba's cache does not notice changes in another.
"""

import numpy as np
from numba import njit

from waterbench.data.arrays import Floats, Ints

_BOUND = 0.9999
_GRADIENT_STEP = 1e-6
_LONGEST_STEP = 0.5
_LEAST_GAIN = 1e-7
_MOST_ITERATIONS = 100
_MOST_BACKTRACKS = 12
_NEGLIGIBLE = 1e-10

_compiled = njit(cache=True, error_model="numpy", fastmath={"contract"})


@_compiled
def fit(values: Floats, rows: Ints, starts: Ints, stops: Ints, factors: Ints, differencing: Floats) -> Floats:
    """[W, K] the angles that best explain each stretch `values[row, start:stop]`."""
    angles = np.zeros((len(rows), _parameter_count(factors)))
    for window in range(len(rows)):
        series, _ = _prepared(values[rows[window]], starts[window], stops[window], 0, differencing)
        _minimise(angles[window], series, factors, differencing)
    return angles


@_compiled
def forecast(
    values: Floats,
    rows: Ints,
    starts: Ints,
    stops: Ints,
    factors: Ints,
    differencing: Floats,
    angles: Floats,
    steps: int,
) -> Floats:
    """[W, steps] what follows each stretch; NaN where it is too short to undo the differencing."""
    forecasts = np.empty((len(rows), steps))
    for window in range(len(rows)):
        series, mean = _prepared(values[rows[window]], starts[window], stops[window], steps, differencing)
        completed = np.full(len(series), np.nan)
        _filter(angles[window], series, factors, differencing, completed)
        for lead in range(steps):
            forecasts[window, lead] = completed[len(series) - steps + lead] + mean
    return forecasts


@_compiled
def polynomial(angles: Floats, factors: Ints, moving_average: bool) -> Floats:
    """Coefficients of the AR or the MA polynomial with its factors multiplied out, from lag 0."""
    side = 2 if moving_average else 1
    degree = 0
    for factor in range(len(factors)):
        degree += factors[factor, 0] * factors[factor, side]
    product, own = np.zeros(degree + 1), np.empty(len(angles))
    product[0] = 1.0
    first = 0
    for factor in range(len(factors)):
        period, order = factors[factor, 0], factors[factor, side]
        for known in range(order):
            partial = _BOUND * np.sin(angles[first + (side - 1) * factors[factor, 1] + known])
            for low in range((known + 1) // 2):
                high = known - 1 - low
                own[low], own[high] = own[low] - partial * own[high], own[high] - partial * own[low]
            own[known] = partial
        for lag in range(degree, 0, -1):
            for term in range(min(order, lag // period)):
                product[lag] -= own[term] * product[lag - (term + 1) * period]
        first += factors[factor, 1] + factors[factor, 2]
    return product


@_compiled
def _parameter_count(factors: Ints) -> int:
    count = 0
    for factor in range(len(factors)):
        count += factors[factor, 1] + factors[factor, 2]
    return count


@_compiled
def _prepared(values: Floats, start: int, stop: int, steps: int, differencing: Floats) -> tuple[Floats, float]:
    """A stretch from its first observation on, then `steps` gaps. An undifferenced model has its mean taken out."""
    while start < stop and np.isnan(values[start]):
        start += 1
    total, count = 0.0, 0
    if len(differencing) == 1:
        for step in range(start, stop):
            if not np.isnan(values[step]):
                total, count = total + values[step], count + 1
    mean = total / count if len(differencing) == 1 else 0.0
    series = np.full(stop - start + steps, np.nan)
    for step in range(start, stop):
        series[step - start] = values[step] - mean
    return series, mean


@_compiled
def _autocovariances(ar: Floats, ma: Floats, count: int) -> Floats:
    """The first `count` autocovariances of an ARMA process with unit noise."""
    p, q = len(ar) - 1, len(ma) - 1
    # Levinson's recursion, run backwards, gives the predictor of each lower order and so the pure AR part.
    predictors, pure = np.empty((p + 1, p + 1)), np.zeros(count + q)
    pure[0] = 1.0
    for lag in range(p + 1):
        predictors[p, lag] = ar[lag]
    for order in range(p, 0, -1):
        last = predictors[order, order]
        growth = 1 / (1 - last * last)
        pure[0] *= growth
        for lag in range(1, order):
            predictors[order - 1, lag] = (predictors[order, lag] - last * predictors[order, order - lag]) * growth
    for lag in range(1, len(pure)):
        order, total = min(lag, p), 0.0
        for back in range(1, order + 1):
            total -= predictors[order, back] * pure[lag - back]
        pure[lag] = total
    covariances = np.zeros(count)
    for one in range(q + 1):
        if ma[one] != 0:
            for other in range(q + 1):
                if ma[other] != 0:
                    for lag in range(count):
                        covariances[lag] += ma[one] * ma[other] * pure[abs(lag + one - other)]
    return covariances


@_compiled
def _filter(angles: Floats, series: Floats, factors: Ints, differencing: Floats, completed: Floats) -> float:
    """Minus the mean log-likelihood, less a constant. Writes `series` to `completed`, with gaps predicted.

    This is the exact Kalman filter in Chandrasekhar form, which costs one pass over the state per step.
    A gap counts as a step without surprise. The result is infinite if nothing can be estimated.
    """
    ar, ma = polynomial(angles, factors, False), polynomial(angles, factors, True)
    size, lost = max(len(ar), len(ma), 2) - 1, len(differencing) - 1
    covariances = _autocovariances(ar, ma, size + 1)
    ar_lags, differencing_lags = _used_lags(ar), _used_lags(differencing)
    # `expected` and `change` are indexed by time, so that advancing the state moves nothing.
    expected, change = np.zeros(len(series) + lost + size), np.zeros(len(series) + lost + size)
    variance, gain = covariances[0], covariances[1:]
    for lead in range(size):
        change[lost + lead] = gain[lead]
    for step in range(min(lost, len(series))):
        completed[step] = series[step]
    squares, determinant, log_determinant, count = 0.0, 1.0, 0.0, 0
    precision, settled, next_check = 1 / variance, False, lost + size
    for step in range(lost, len(series)):
        predicted = expected[step]
        for lag in differencing_lags:
            predicted -= differencing[lag] * completed[step - lag]
        completed[step] = predicted if np.isnan(series[step]) else series[step]
        for lag in ar_lags:
            expected[step + size] -= ar[lag] * expected[step + size - lag]
        surprise = series[step] - predicted
        if not np.isnan(surprise):
            weight = surprise * precision
            squares, determinant, count = squares + surprise * weight, determinant * variance, count + 1
            if determinant > 1e100:
                determinant, log_determinant = 1.0, log_determinant + np.log(determinant)
            for lead in range(size):
                expected[np.uint64(step + 1 + lead)] += weight * gain[lead]
        if settled:
            continue
        for lag in ar_lags:
            change[step + size] -= ar[lag] * change[step + size - lag]
        partial = change[step] * precision
        for lead in range(size):
            later = np.uint64(step + 1 + lead)
            gain[lead], change[later] = gain[lead] - partial * change[later], change[later] - partial * gain[lead]
        variance *= 1 - partial * partial
        if not variance > 0:
            return np.inf
        precision = 1 / variance
        if step == next_check:
            settled, next_check = True, step + size
            for lead in range(size):
                settled &= abs(change[step + 1 + lead]) < _NEGLIGIBLE
    if count <= len(angles) + 1 or not squares > 0:
        return np.inf
    return 0.5 * (np.log(squares / count) + (log_determinant + np.log(determinant)) / count)


@_compiled
def _used_lags(coefficients: Floats) -> Ints:
    lags, count = np.empty(len(coefficients), dtype=np.int64), 0
    for lag in range(1, len(coefficients)):
        if coefficients[lag] != 0:
            lags[count], count = lag, count + 1
    return lags[:count]


@_compiled
def _minimise(angles: Floats, series: Floats, factors: Ints, differencing: Floats) -> None:
    """Move `angles` to a minimum of `_filter`, by BFGS with forward differences and backtracking."""
    count, scratch = len(angles), np.empty(len(series))
    loss = _filter(angles, series, factors, differencing, scratch)
    if not np.isfinite(loss):
        return
    inverse_hessian, trial = np.zeros((count, count)), np.zeros(count)
    gradient, gradient_change, move = np.zeros(count), np.zeros(count), np.zeros(count)
    for i in range(count):
        inverse_hessian[i, i] = 1.0
    for _ in range(_MOST_ITERATIONS):
        for i in range(count):
            trial[i] += _GRADIENT_STEP
            slope = (_filter(trial, series, factors, differencing, scratch) - loss) / _GRADIENT_STEP
            trial[i], gradient_change[i], gradient[i] = angles[i], slope - gradient[i], slope
        _update_inverse_hessian(inverse_hessian, move, gradient_change)
        gain, length = 0.0, 1.0
        for i in range(count):
            move[i] = -_dot(inverse_hessian[i], gradient)
            gain, length = gain - move[i] * gradient[i], min(length, _LONGEST_STEP / abs(move[i]))
        if not _LEAST_GAIN < gain < np.inf:
            return
        for _ in range(_MOST_BACKTRACKS):
            for i in range(count):
                trial[i] = angles[i] + length * move[i]
            reached = _filter(trial, series, factors, differencing, scratch)
            if reached <= loss - 1e-4 * length * gain:
                break
            length *= 0.3
        else:
            return
        loss = reached
        for i in range(count):
            angles[i], move[i] = trial[i], length * move[i]


@_compiled
def _update_inverse_hessian(inverse: Floats, move: Floats, gradient_change: Floats) -> None:
    curvature = _dot(move, gradient_change)
    if not curvature > 0:
        return
    mapped = np.empty(len(move))
    for i in range(len(move)):
        mapped[i] = _dot(inverse[i], gradient_change)
    stretch = 1 + _dot(mapped, gradient_change) / curvature
    for i in range(len(move)):
        for j in range(len(move)):
            inverse[i, j] += (stretch * move[i] * move[j] - mapped[i] * move[j] - move[i] * mapped[j]) / curvature


@_compiled
def _dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total
