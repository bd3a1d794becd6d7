version: 1
extends: shan-bilstm
description: Depth, width and training of an LSTM on lags chosen by MIC
model: lstm
