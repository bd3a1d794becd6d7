version: 1
description: How error grows with the horizon, from one step to seven days.

tasks:
  bwdf:
    dataset: bwdf
    covariates: {past: [temperature, rain]}
    # 25 hours apart, so that short horizons cover every hour of the day.
    origins: {count: 48, every: 25h}
    window: 26w
    vary: {horizon: [1h, 6h, 24h, 3d, 7d]}
  fort-collins:
    dataset: fort-collins
    covariates: {past: [temperature, rain]}
    origins: {count: 182, every: 2d}
    vary: {horizon: [1d, 2d, 3d, 5d, 7d]}

models: [naive, seasonal-naive, seasonal-mean, sarima, linear, lightgbm, xgboost]

profiles:
  full:
    seeds: [0, 1, 2]
    defaults: {refit: 28}
    tasks:
      bwdf: {origins: {count: 336}, window: expanding}
      fort-collins: {origins: {count: 730, every: 1d}}
