version: 1
description: Window, size and training of the simple recurrent network
study: Medina 2018
ranges: ours
model: medina-rnn
quick: {scope: pooled, max_rows: 4000, epochs: 50}
# The thesis holds out one validation period.
search: {folds: 1}
parameters:
  lags: {low: 10, high: 20}
  activation: [tanh, relu]
  optimizer: [adam, rmsprop]
  learning_rate: {low: 0.00001, high: 0.01, log: true}
  stride: [1, window]
  layers: [1, 2]
  units: [25, 50, 100, 200]
optimum: {lags: 15, activation: tanh, optimizer: adam, learning_rate: 0.0001, stride: window, layers: 1, units: 100}
