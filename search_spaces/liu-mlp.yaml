version: 1
description: Stage 2, the perceptron's 5 x 5 grid for hourly data
study: Liu 2023
ranges: paper
model: liu-mlp
params: {hidden_layer_sizes: [100], max_iter: 200}
quick: {scope: pooled, max_rows: 984}
search: {sampler: grid}
parameters:
  hidden_layer_sizes.0: {choices: [0.5, 1, 2, 4, 8], times: day}
  max_iter: [50, 100, 200, 400, 800]
optimum: {hidden_layer_sizes.0: 2, max_iter: 800}
