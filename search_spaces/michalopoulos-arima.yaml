version: 1
description: The orders of ARIMA with one difference
study: Michalopoulos 2024
ranges: paper
model: michalopoulos-arima
search: {sampler: grid}
parameters:
  p: {low: 0, high: 3}
  q: {low: 0, high: 3}
optimum: {p: 1, q: 0}
