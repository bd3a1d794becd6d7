"""Forecasters. Each learns from a panel and forecasts a batch of windows."""
