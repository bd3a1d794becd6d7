version: 1
description: AdaBoost, from the optimum for an area with history
study: Medina 2018
ranges: ours
model: engineered
params: {regressor: "sklearn.ensemble:AdaBoostRegressor"}
parameters:
  n_estimators: {low: 10, high: 200}
  learning_rate: {low: 0.01, high: 1.0, log: true}
  loss: [linear, square, exponential]
optimum: {n_estimators: 140, learning_rate: 1.0, loss: exponential}
