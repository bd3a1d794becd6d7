version: 1
description: The back-propagation network. The hidden widths are the thesis's, and the rest is ours
study: Hartley 1995
ranges: mixed
model: backprop-profile
parameters:
  hidden_units: [10, 20, 35, 50]
  window_days: [14, 28, 56, 112]
  learning_rate: {low: 0.01, high: 1.0, log: true}
  thresholds: [absolute, quantile]
  split_by_day_class: [false, true]
# The thesis states no learning rate.
optimum: {hidden_units: 20, window_days: 28, learning_rate: 0.1, thresholds: absolute, split_by_day_class: false}
