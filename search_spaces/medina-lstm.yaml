version: 1
extends: medina-rnn
description: Window, size and training of the LSTM
model: medina-lstm
