version: 1
extends: medina-linear-svr
description: Linear support vector regression, from the optimum for an area with no history
params: {features: N4}
optimum: {C: 10.0, epsilon: 0.0001, loss: epsilon_insensitive}
