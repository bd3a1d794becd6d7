"""Leaderboards, tables and MLflow runs, all derived from stored results."""
