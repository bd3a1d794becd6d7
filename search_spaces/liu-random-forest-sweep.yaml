version: 1
description: Stage 1, ten forest parameters one at a time around scikit-learn's defaults
study: Liu 2023
ranges: mixed
model: liu-random-forest
# Standard scaling gives the labels a variance of 1, which the two impurity ranges below are shares of.
params: {max_features: 1.0, scaling: standard}
quick: {scope: pooled, max_rows: 984}
search: {sampler: sweep}
parameters:
  n_estimators: {low: 1, high: 1001, step: 200}
  max_depth: {low: 2, high: 102, step: 20}
  min_samples_split: {low: 2, high: 202, step: 40}
  min_samples_leaf: {low: 1, high: 101, step: 20}
  min_weight_fraction_leaf: {low: 0.0, high: 0.01, step: 0.002}
  max_leaf_nodes: {low: 2, high: 202, step: 40}
  # The thesis has 2 to 22 of 24 inputs, and 84 to 984 of 984 rows.
  max_features: {choices: [0.0833, 0.25, 0.4167, 0.5833, 0.75, 0.9167], times: day}
  max_samples: [0.0854, 0.2683, 0.4512, 0.6341, 0.8171, 1.0]
  # Ours. The thesis has 0 to 100 in squared units of its own demand.
  min_impurity_decrease: {low: 0.0, high: 0.1, step: 0.02}
  ccp_alpha: {low: 0.0, high: 0.1, step: 0.02}
