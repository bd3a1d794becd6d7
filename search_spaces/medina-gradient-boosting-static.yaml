version: 1
extends: medina-gradient-boosting
description: Gradient boosting, from the optimum for an area with no history
params: {features: N4}
optimum:
  loss: absolute_error
  n_estimators: 100
  max_depth: 50
  min_samples_leaf: 1000
  max_features: sqrt
  subsample: 0.6
