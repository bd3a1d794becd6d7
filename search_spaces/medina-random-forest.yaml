version: 1
description: A random forest, from the optimum for an area with history
study: Medina 2018
ranges: ours
model: engineered
params: {regressor: "sklearn.ensemble:RandomForestRegressor", n_estimators: 10, tuned_rows: 8400}
parameters:
  max_depth: [3, 5, 10, 20, 50, 100, null]
  min_samples_leaf: {low: 1, high: 1000, log: true}
  max_features: [null, sqrt]
  n_estimators: {low: 10, high: 200}
optimum: {max_depth: 50, min_samples_leaf: 30, max_features: null, n_estimators: 80}
