"""The suite behind `run --data`."""

from typing import Any

DEFAULT_MODELS = ["naive", "seasonal-naive", "seasonal-mean", "linear", "lightgbm", "xgboost"]


def suite_for_data(data: Any, options: dict[str, Any]) -> dict[str, Any]:
    task = {"dataset": data, "horizon": options.get("horizon", 24), "origins": options.get("origins", 7)}
    return {"name": "data", "tasks": {"data": task}, "models": DEFAULT_MODELS}
