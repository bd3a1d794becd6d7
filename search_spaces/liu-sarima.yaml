version: 1
description: Stage 2, SARIMA's 5 x 5 grid of orders
study: Liu 2023
ranges: paper
model: liu-sarima
search: {sampler: grid}
parameters:
  p: {low: 0, high: 4}
  q: {low: 0, high: 4}
optimum: {p: 3, q: 0}
