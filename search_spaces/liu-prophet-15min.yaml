version: 1
extends: liu-prophet
description: Stage 2, Prophet's 5 x 5 grid for 15-minute data
ranges: paper
parameters:
  n_changepoints: [1, 2, 3, 18, 126]
