version: 1
description: The seasonal orders of SARIMA
study: Michalopoulos 2024
ranges: paper
model: michalopoulos-sarima
search: {sampler: grid}
parameters:
  seasonal_p: {low: 0, high: 3}
  seasonal_q: {low: 0, high: 3}
optimum: {seasonal_p: 1, seasonal_q: 1}
