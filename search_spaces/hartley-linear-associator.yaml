version: 1
description: Recency, stack depth and day types of the linear associator
study: Hartley 1995
ranges: ours
model: linear-associator
parameters:
  recency_bias: [0, 1, 3, 7, 14]
  depth: [3, 5, 7, 10, 14]
  day_types: {low: 1, high: 4}
  learning_rate: {low: 0.001, high: 0.3, log: true}
  thresholds: [absolute, quantile]
# The thesis states no learning rate.
optimum: {recency_bias: 7, depth: 7, day_types: 4, learning_rate: 0.01, thresholds: absolute}
