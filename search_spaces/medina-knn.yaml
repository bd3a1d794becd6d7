version: 1
description: Nearest neighbours, from the optimum for an area with history
study: Medina 2018
ranges: ours
model: engineered
params: {regressor: "sklearn.neighbors:KNeighborsRegressor", tuned_rows: 8400}
parameters:
  n_neighbors: {low: 1, high: 1000, log: true}
  p: [1, 2]
  weights: [uniform, distance]
optimum: {n_neighbors: 49, p: 1, weights: distance}
