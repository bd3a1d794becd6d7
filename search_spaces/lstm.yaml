version: 1
description: Size and training of the general-purpose LSTM; it also fits dense, rnn, gru and bilstm
ranges: ours
model: lstm
quick: {max_rows: 4000, epochs: 10}
parameters:
  layers: [1, 2]
  units: {low: 8, high: 64, step: 8}
  learning_rate: {low: 0.0005, high: 0.02, log: true}
  dropout: [0.0, 0.1, 0.2]
