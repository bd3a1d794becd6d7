version: 1
extends: shan-xgboost
description: The XGBoost corrector on top of the attention network, which every trial trains again
model: shan-hybrid
quick:
  scope: pooled
  base: {params: {scope: pooled, max_rows: 4000, epochs: 10, batch_size: 128}}
search: {folds: 1}
