version: 1
description: Support vector regression, from the optimum for an area with history
study: Medina 2018
ranges: ours
model: engineered
params: {regressor: "sklearn.svm:SVR"}
parameters:
  kernel: [rbf, linear]
  C: {low: 0.01, high: 1000.0, log: true}
  epsilon: {low: 0.0001, high: 0.1, log: true}
  gamma: {low: 0.00001, high: 1.0, log: true, when: {kernel: [rbf]}}
optimum: {kernel: rbf, C: 100.0, epsilon: 0.001, gamma: 0.001}
