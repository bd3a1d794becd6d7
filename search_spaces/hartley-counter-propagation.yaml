version: 1
description: The counter-propagation network. The numbers of units are the thesis's, and the rest is ours
study: Hartley 1995
ranges: mixed
model: counter-propagation
parameters:
  units: [4, 6, 10]
  window_days: [14, 28, 56, 112]
  learning_rate: {low: 0.01, high: 0.5, log: true}
  thresholds: [absolute, quantile]
  split_by_day_class: [false, true]
  standardise: [false, true]
# The thesis states no learning rate.
optimum:
  {units: 4, window_days: 28, learning_rate: 0.1, thresholds: absolute, split_by_day_class: false, standardise: false}
