version: 1
extends: liu-random-forest
description: Stage 2, the forest's 5 x 5 grid for 15-minute data
ranges: paper
parameters:
  min_samples_split: [4, 13, 22, 31, 40]
optimum: {max_features: 0.5, min_samples_split: 4}
