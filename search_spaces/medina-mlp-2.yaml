version: 1
extends: medina-mlp
description: A two-layer perceptron, from the optimum for an area with history
ranges: ours
params: {hidden_layer_sizes: [100, 100]}
parameters:
  hidden_layer_sizes.1: {low: 2, high: 128, log: true}
optimum: {hidden_layer_sizes.0: 2, hidden_layer_sizes.1: 2, activation: identity, alpha: 0.0001, solver: lbfgs}
