version: 1
extends: medina-mlp
description: A one-layer perceptron, from the optimum for an area with no history
params: {features: N4}
optimum:
  hidden_layer_sizes.0: 2
  activation: logistic
  alpha: 0.00001
  solver: adam
  batch_size: 200
  learning_rate_init: 0.001
