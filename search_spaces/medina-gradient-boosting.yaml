version: 1
description: Gradient boosting, from the optimum for an area with history
study: Medina 2018
ranges: ours
model: engineered
params: {regressor: "sklearn.ensemble:GradientBoostingRegressor", tuned_rows: 8400}
parameters:
  loss: [squared_error, absolute_error, huber]
  n_estimators: {low: 10, high: 200}
  max_depth: [2, 3, 4, 6, 10, 50]
  min_samples_leaf: {low: 1, high: 1000, log: true}
  max_features: [null, sqrt]
  subsample: {low: 0.5, high: 1.0}
optimum: {loss: huber, n_estimators: 70, max_depth: 4, min_samples_leaf: 50, max_features: null, subsample: 0.9}
