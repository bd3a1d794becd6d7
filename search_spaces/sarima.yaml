version: 1
description: Low orders of seasonal ARIMA with one seasonal difference
ranges: ours
model: sarima
parameters:
  p: {low: 0, high: 2}
  d: [0, 1]
  q: {low: 0, high: 2}
  seasonal_q: [0, 1]
