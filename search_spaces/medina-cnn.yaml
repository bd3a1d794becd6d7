version: 1
extends: medina-rnn
description: Window, filters and training of the convolutional network
ranges: ours
model: medina-cnn
parameters:
  layers: null
  units: null
  filters: [25, 50, 100, 200]
  # From about 2 steps to one less than the window.
  kernel_size: {low: 0.15, high: 0.93, times: lags}
  pooling: [max, average]
optimum:
  lags: 15
  activation: tanh
  optimizer: adam
  learning_rate: 0.001
  stride: 1
  filters: 100
  kernel_size: 0.93
  pooling: max
