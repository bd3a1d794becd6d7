version: 1
description: Size, pace and regularisation of LightGBM
ranges: ours
model: lightgbm
params: {subsample_freq: 1}
parameters:
  n_estimators: {low: 50, high: 600, log: true}
  learning_rate: {low: 0.02, high: 0.2, log: true}
  num_leaves: {low: 4, high: 128, log: true}
  min_child_samples: {low: 5, high: 200, log: true}
  subsample: {low: 0.5, high: 1.0}
  colsample_bytree: {low: 0.4, high: 1.0}
  reg_lambda: {low: 0.001, high: 30.0, log: true}
  objective: [regression, regression_l1]
