version: 1
extends: liu-mlp
description: Stage 2, the perceptron's 5 x 5 grid for 15-minute data
ranges: paper
parameters:
  hidden_layer_sizes.0: {choices: [0.25, 0.5, 1, 2, 4], times: day}
optimum: {hidden_layer_sizes.0: 2, max_iter: 800}
