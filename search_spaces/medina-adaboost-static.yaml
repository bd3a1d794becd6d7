version: 1
extends: medina-adaboost
description: AdaBoost, from the optimum for an area with no history
params: {features: N4}
optimum: {n_estimators: 50, learning_rate: 0.1, loss: exponential}
