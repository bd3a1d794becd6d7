version: 1
description: The number of neighbours in collaborative k-NN, which the study searches without stating a range
study: Michalopoulos 2024
ranges: ours
model: collaborative-knn
search: {sampler: grid}
parameters:
  k: {low: 1, high: 200}
optimum: {k: 80}
