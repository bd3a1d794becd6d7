version: 1
description: Linear support vector regression, from the optimum for an area with history
study: Medina 2018
ranges: ours
model: engineered
params: {regressor: "sklearn.svm:LinearSVR"}
parameters:
  C: {low: 0.01, high: 1000.0, log: true}
  epsilon: {low: 0.00001, high: 0.1, log: true}
  loss: [epsilon_insensitive, squared_epsilon_insensitive]
optimum: {C: 1.0, epsilon: 0.01, loss: epsilon_insensitive}
