version: 1
description: How many seasons the seasonal mean averages
ranges: ours
model: seasonal-mean
parameters:
  seasons: {low: 1, high: 10}
