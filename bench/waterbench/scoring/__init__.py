"""Metrics, ranking, significance and the regression gate, as pure functions."""
