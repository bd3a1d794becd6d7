version: 1
model: seasonal-mean
parameters:
  seasons: {low: 1, high: 4}
