version: 1
description: The window of the triple-seasonal ARIMA. The thesis tries five and seven weeks
study: Hartley 1995
ranges: mixed
model: triple-seasonal-arima
search: {sampler: grid}
parameters:
  window_weeks: [5, 6, 7, 10, 14]
optimum: {window_weeks: 7}
