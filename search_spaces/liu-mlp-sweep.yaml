version: 1
description: Stage 1, nine perceptron parameters one at a time around scikit-learn's defaults
study: Liu 2023
ranges: mixed
model: liu-mlp
params: {hidden_layer_sizes: [100], max_iter: 200}
quick: {scope: pooled, max_rows: 984}
search: {sampler: sweep}
parameters:
  hidden_layer_sizes.0: {low: 1, high: 101, step: 20}
  alpha: {low: 0.0005, high: 0.003, step: 0.0005}
  batch_size: {low: 10, high: 510, step: 100}
  learning_rate_init: {low: 0.0005, high: 0.003, step: 0.0005}
  power_t: {low: 0.1, high: 1.1, step: 0.2}
  max_iter: {low: 10, high: 510, step: 100}
  beta_1: {low: 0.74, high: 0.99, step: 0.05}
  # Ours. The printed levels run past 1, which Adam does not allow.
  beta_2: {low: 0.974, high: 0.999, step: 0.005}
  epsilon: [2.5e-9, 5.0e-9, 7.5e-9, 1.0e-8, 1.25e-8, 1.5e-8]
