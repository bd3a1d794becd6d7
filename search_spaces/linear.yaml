version: 1
description: Shrinkage, inputs and pooling of ridge regression
ranges: ours
model: linear
parameters:
  alpha: {low: 0.0001, high: 100.0, log: true}
  lags: [1, 3, 7, null]
  scope: [pooled, series]
  covariates: [true, false]
