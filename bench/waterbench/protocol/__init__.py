"""Suites and tasks: what is forecast, and what a model may see."""
