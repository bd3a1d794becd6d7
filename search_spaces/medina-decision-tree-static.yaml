version: 1
extends: medina-decision-tree
description: A regression tree, from the optimum for an area with no history
params: {features: N4}
optimum: {max_depth: 100, min_samples_leaf: 400, max_features: null, splitter: best}
