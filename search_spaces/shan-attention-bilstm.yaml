version: 1
extends: shan-bilstm
description: Depth, width and training of a BiLSTM with attention on lags chosen by MIC
model: attention-bilstm
