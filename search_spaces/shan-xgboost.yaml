version: 1
description: The ranges of the study's XGBoost corrector, applied to XGBoost as a forecaster of its own
study: Shan 2023
ranges: paper
model: xgboost
parameters:
  n_estimators: {low: 100, high: 150}
  max_depth: {low: 2, high: 6}
  learning_rate: {low: 0.01, high: 0.3, step: 0.01}
  gamma: [0, 1, 2, 3]
  subsample: {low: 0.5, high: 1.0, step: 0.1}
  colsample_bytree: {low: 0.5, high: 1.0, step: 0.1}
optimum: {n_estimators: 100, max_depth: 6, learning_rate: 0.3, gamma: 0, subsample: 0.8, colsample_bytree: 1.0}
