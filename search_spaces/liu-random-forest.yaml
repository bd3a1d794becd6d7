version: 1
description: Stage 2, the forest's 5 x 5 grid for hourly data
study: Liu 2023
ranges: paper
model: liu-random-forest
quick: {scope: pooled, max_rows: 984}
search: {sampler: grid}
parameters:
  # One input, and then each quarter of a day's inputs.
  max_features: {choices: [0.01, 0.25, 0.5, 0.75, 1.0], times: day}
  min_samples_split: [2, 4, 6, 8, 10]
optimum: {max_features: 0.5, min_samples_split: 2}
