version: 1
description: Stage 2, Prophet's 5 x 5 grid for hourly data
study: Liu 2023
ranges: paper
model: liu-prophet
quick: {max_history: 14d}
search: {sampler: grid}
parameters:
  n_changepoints: [1, 2, 3, 6, 42]
  changepoint_prior_scale: [0.0005, 0.005, 0.05, 0.5, 5.0]
# The thesis finds the grid flat, so the number of changepoints stays at the library's 25.
optimum: {changepoint_prior_scale: 0.05}
