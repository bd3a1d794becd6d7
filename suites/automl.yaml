version: 1
description: Search strategies under equal time budgets on real districts, against the untuned model.

defaults:
  dataset: bwdf
  series: [DMA 3, DMA 5, DMA 8]
  covariates: {past: [temperature, rain]}

tasks:
  hourly-day-ahead:
    horizon: 24h
    origins: {count: 28, every: 1d}
    window: 8w
  daily-day-ahead:
    resolution: 1d
    horizon: 1d
    origins: {count: 84}

models:
  - seasonal-naive
  - {name: lightgbm untuned, model: lightgbm}
  - {name: lightgbm optuna tpe, model: lightgbm, tune: {<<: &short {budget: 18s, folds: 2}, sampler: tpe}}
  - {name: lightgbm optuna random, model: lightgbm, tune: {<<: *short, sampler: random}}
  - {name: lightgbm keras-tuner bayesian, model: lightgbm, tune: {<<: *short, sampler: bayesian}}
  - {model: auto, params: *short}

profiles:
  full:
    seeds: [0, 1, 2]
    defaults: {series: null, refit: 28}
    tasks:
      hourly-day-ahead: {origins: {count: 168}, window: expanding}
      daily-day-ahead: {origins: {count: 168}}
    models:
      - seasonal-naive
      - {name: lightgbm untuned, model: lightgbm}
      - {name: lightgbm optuna tpe, model: lightgbm, tune: {<<: &long {budget: 5min}, sampler: tpe}}
      - {name: lightgbm optuna random, model: lightgbm, tune: {<<: *long, sampler: random}}
      - {name: lightgbm keras-tuner bayesian, model: lightgbm, tune: {<<: *long, sampler: bayesian}}
      - {name: lstm untuned, model: lstm}
      - {name: lstm optuna tpe, model: lstm, tune: {<<: *long, sampler: tpe, prune: epochs}}
      - {name: lstm keras-tuner random, model: lstm, tune: {<<: *long, engine: keras-tuner}}
      - {name: lstm keras-tuner hyperband, model: lstm, tune: {<<: *long, sampler: hyperband}}
      - {model: auto, params: *long}
