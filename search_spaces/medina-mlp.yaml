version: 1
description: A one-layer perceptron, from the optimum for an area with history
study: Medina 2018
ranges: ours
model: engineered
params: {regressor: "sklearn.neural_network:MLPRegressor", hidden_layer_sizes: [100]}
parameters:
  hidden_layer_sizes.0: {low: 2, high: 128, log: true}
  activation: [identity, logistic, tanh, relu]
  alpha: {low: 0.000001, high: 0.1, log: true}
  solver: [lbfgs, adam]
  batch_size: {choices: [100, 200, 250, 300], when: {solver: [adam]}}
  learning_rate_init: {low: 0.0001, high: 0.01, log: true, when: {solver: [adam]}}
optimum: {hidden_layer_sizes.0: 2, activation: identity, alpha: 0.0001, solver: lbfgs}
