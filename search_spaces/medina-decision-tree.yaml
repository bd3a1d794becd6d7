version: 1
description: A regression tree, from the optimum for an area with history
study: Medina 2018
ranges: ours
model: engineered
params: {regressor: "sklearn.tree:DecisionTreeRegressor", tuned_rows: 8400}
parameters:
  max_depth: [3, 5, 10, 20, 50, 100, null]
  min_samples_leaf: {low: 1, high: 1000, log: true}
  max_features: [null, sqrt]
  splitter: [best, random]
optimum: {max_depth: 10, min_samples_leaf: 60, max_features: null, splitter: best}
