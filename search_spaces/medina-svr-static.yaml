version: 1
extends: medina-svr
description: Support vector regression, from the optimum for an area with no history
params: {features: N4}
optimum: {kernel: rbf, C: 1.0, epsilon: 0.01, gamma: 0.0001}
