version: 1
description: Size, pace and regularisation of XGBoost
ranges: ours
model: xgboost
parameters:
  n_estimators: {low: 50, high: 400, log: true}
  learning_rate: {low: 0.02, high: 0.2, log: true}
  max_depth: {low: 2, high: 8}
  min_child_weight: {low: 1.0, high: 100.0, log: true}
  subsample: {low: 0.5, high: 1.0}
  colsample_bytree: {low: 0.4, high: 1.0}
