version: 1
extends: medina-knn
description: Nearest neighbours, from the optimum for an area with no history
params: {features: N4}
optimum: {n_neighbors: 800, p: 2, weights: uniform}
