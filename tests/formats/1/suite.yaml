version: 1
name: sample
tasks:
  week-ahead:
    dataset: {file: demand.csv}
    horizon: 7d
    origins: 3
    quantiles: [0.1, 0.9]
models: [naive, seasonal-mean]
