version: 1
study: Liu (2023)
title: Machine Learning for Short-Term Water Demand Predictions

findings:
  - claim: A day ahead, the random forest and the perceptron beat SARIMA, Prophet and seasonal naive.
    paper: The forest has the best scores
    suite: training-length
    checks:
      - measure: rmse
        of: {task: bwdf, where: {window: 28d}, model: [liu-random-forest, liu-mlp]}
        against: {model: [liu-sarima, liu-prophet, daily-naive]}
        percent: {below: 0}
  - claim: Ten days of training do as well as 28, except for the perceptron (ours; within 0.02 R²).
    paper: Qualitative
    suite: training-length
    checks:
      - measure: r2
        of: {task: bwdf, where: {window: 10d}, model: [liu-random-forest, liu-prophet, liu-sarima]}
        against: {where: {window: 28d}}
        difference: {above: -0.02}
  - claim: Nine days of training, a week and two days, beat seven and ten.
    paper: Accuracy peaks at 7n + 2 days
    suite: training-length
    checks:
      - measure: r2
        of: &nine-days {task: bwdf, where: {window: 9d}, model: [liu-random-forest, liu-mlp]}
        against: {where: {window: 7d}}
        difference: {above: 0}
      - {measure: r2, of: *nine-days, against: {where: {window: 10d}}, difference: {above: 0}}
  - claim: SARIMA stays close to seasonal naive (ours; within 0.01 R²).
    paper: Qualitative
    suite: resolutions
    checks:
      - measure: r2
        of: {task: portugal, model: liu-sarima}
        against: {model: daily-naive}
        difference: {above: -0.01, below: 0.01}
  - claim: From 15 minutes to 2 hours, Prophet, SARIMA and seasonal naive improve.
    paper: Qualitative
    suite: resolutions
    checks:
      - measure: r2
        of: {task: portugal, where: {resolution: 2h}, model: [liu-prophet, liu-sarima, daily-naive]}
        against: {where: {resolution: 15min}}
        difference: {above: 0}
  - claim: From 15 minutes to 2 hours, the random forest and the perceptron get worse.
    paper: Qualitative
    suite: resolutions
    checks:
      - measure: r2
        of: {task: portugal, where: {resolution: 2h}, model: [liu-random-forest, liu-mlp]}
        against: {where: {resolution: 15min}}
        difference: {below: 0}
  - claim: Under 50% noise, Prophet is best and SARIMA worst.
    paper: Qualitative
    suite: noise
    checks:
      - measure: mase
        of: {task: [bwdf, portugal], where: {noise: 0.5}, model: liu-prophet}
        against: {model: &learners [liu-random-forest, liu-mlp]}
        percent: {below: 0}
      - measure: mase
        of: {task: [bwdf, portugal], where: {noise: 0.5}, model: liu-sarima}
        against: {model: *learners}
        percent: {above: 0}
  - claim: Prophet loses almost nothing to 50% noise (ours; under 0.02 R²).
    paper: Qualitative
    suite: noise
    checks:
      - measure: r2
        of: {task: [bwdf, portugal], where: {noise: 0.5}, model: liu-prophet}
        against: {where: {noise: 0}}
        difference: {above: -0.02}
  - claim: Less noise helps the forest and the perceptron (ours; 20 points gain at least 0.05 R²).
    paper: About 0.05 R² for every 10 points
    suite: noise
    checks:
      - measure: r2
        of: {task: [bwdf, portugal], where: {noise: 0}, model: *learners}
        against: {where: {noise: 0.2}}
        difference: {above: 0.05}
  - claim: One step ahead, the networks and XGBoost lie within 0.02 R² of the random forest.
    paper: Hourly R² from 0.949 to 0.970
    suite: lag-importance
    checks:
      - measure: r2
        of: {task: &hourly [hourly, portugal-hourly], model: [dense, lstm, xgboost]}
        against: {model: random-forest}
        difference: {above: -0.02, below: 0.02}
  - claim: For trees on hourly data, lags 1 and 24 carry most of the importance (ours; a fifth each).
    paper: About equal weights
    suite: lag-importance
    checks:
      - {measure: share, of: {task: *hourly, model: &trees [random-forest, xgboost], lag: 1}, value: {above: 0.2}}
      - {measure: share, of: {task: *hourly, model: *trees, lag: 24}, value: {above: 0.2}}
  - claim: Importance is most concentrated in the random forest, and least in the dense network.
    paper: Hourly Gini 0.78 to 0.81, and 0.51 to 0.56
    suite: lag-importance
    checks:
      - measure: gini
        of: {task: *hourly, model: random-forest}
        against: {model: [xgboost, lstm, dense]}
        difference: {above: 0}
      - {measure: gini, of: {task: *hourly, model: dense}, against: {model: [xgboost, lstm]}, difference: {below: 0}}
  - claim: Importance is more concentrated at 15 minutes than hourly.
    paper: In 11 of 12 cases
    suite: lag-importance
    checks:
      - measure: gini
        of: {task: portugal-15min, model: [dense, lstm, random-forest, xgboost]}
        against: {task: portugal-hourly}
        difference: {above: 0}
  - claim: At 15 minutes, one lag instead of 96 costs at most 0.04 R².
    paper: 0.02 to 0.04
    suite: lag-importance
    checks:
      - measure: r2
        of: {task: one-lag, model: [dense, random-forest, xgboost]}
        against: {task: portugal-15min}
        difference: {above: -0.04}
  - claim: Accuracy falls only slightly from a lead of 1 hour to 24 (ours; under 0.05 R²).
    paper: Qualitative
    suite: lag-importance
    checks:
      - {measure: r2, of: {task: gaps, model: xgboost, lead: 24}, against: {lead: 1}, difference: {above: -0.05}}
  - claim: Trees need about ten lags (ours; within 0.01 R² of all 48).
    paper: About 10 of 48
    suite: lag-importance
    checks:
      - measure: r2
        of: {task: top-lags, model: random-forest-top-10}
        against: {model: random-forest-all-48}
        difference: {above: -0.01}
      - measure: r2
        of: {task: top-lags, model: xgboost-top-10}
        against: {model: xgboost-all-48}
        difference: {above: -0.01}
  - claim: For trees, lag 24 raises both daily peaks and lowers the trough.
    paper: Qualitative
    suite: lag-importance
    checks:
      - {measure: contribution, of: {<<: &lag-24 {task: *hourly, model: *trees, lag: 24}, subset: morning-peak},
         value: {above: 0}}
      - {measure: contribution, of: {<<: *lag-24, subset: afternoon-peak}, value: {above: 0}}
      - {measure: contribution, of: {<<: *lag-24, subset: trough}, value: {below: 0}}
  - claim: With ample target data, sources lower R², by at most 0.02.
    paper: By at most 0.02
    suite: transfer
    checks:
      - measure: r2
        of: {task: source-count, where: {sources: 8}, model: xgboost-24-lags}
        against: {where: {sources: 0}}
        difference: {above: -0.02, below: 0}
  - claim: Without the target's rows, accuracy rises with sources and levels off at eight (ours; 0.005 R²).
    paper: Level from 8 sources
    suite: transfer
    checks:
      - measure: r2
        of: &eight {task: source-count-zero-shot, where: {sources: 8}, model: xgboost-24-lags}
        against: {where: {sources: 1}}
        difference: {above: 0}
      - {measure: r2, of: *eight, against: {where: {sources: 9}}, difference: {above: -0.005}}
  - claim: At 15 minutes, accuracy levels off at four sources (ours; 0.005 R²).
    paper: Level from 4 sources
    suite: transfer
    checks:
      - measure: r2
        of: {task: simulated-source-count-zero-shot, where: {sources: 17}, model: [xgboost-1-lag, xgboost-12-lags]}
        against: {where: {sources: 4}}
        difference: {below: 0.005}
  - claim: More than 20,000 source rows gain little (ours; under 0.005 R²).
    paper: Level from 20,000 rows
    suite: transfer
    checks:
      - measure: r2
        of: {task: source-rows, where: {source_rows: 30000}, model: xgboost-24-lags}
        against: {where: {source_rows: 20000}}
        difference: {below: 0.005}
  - claim: With 100 target rows, pooling beats target-only.
    paper: Qualitative
    suite: transfer
    checks:
      - measure: mase
        of: {task: lag-sets, where: {history: 100, method: pooled}, model: xgboost-24-lags}
        against: {where: {method: target-only}}
        percent: {below: 0}
  - claim: With two lags, going from 100 to 1,000 target rows leaves pooled accuracy as it is (ours; 0.01 R²).
    paper: Qualitative
    suite: transfer
    checks:
      - measure: r2
        of: {task: lag-sets, where: {history: 1000, method: pooled}, model: &pairs [xgboost-lags-1-2, xgboost-lags-1-24]}
        against: {where: {history: 100}}
        difference: {above: -0.01, below: 0.01}
  - claim: Hourly, 24 lags beat two.
    paper: Qualitative
    suite: transfer
    checks:
      - measure: mase
        of: {task: lag-sets, where: {history: 1000, method: pooled}, model: xgboost-24-lags}
        against: {model: *pairs}
        percent: {below: 0}
  - claim: Sources chosen by quality trail those chosen by correlation only slightly (ours; 0.01 R²).
    paper: Qualitative
    suite: transfer
    checks:
      - measure: r2
        of: {task: source-choice, where: {choose: quality}, model: xgboost-24-lags}
        against: {where: {choose: correlation}}
        difference: {above: -0.01}
