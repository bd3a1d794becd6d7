version: 1
extends: medina-random-forest
description: A random forest, from the optimum for an area with no history
params: {features: N4}
optimum: {max_depth: 50, min_samples_leaf: 300, max_features: null, n_estimators: 10}
