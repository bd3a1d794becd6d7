"""From the `dataset` key of a suite to a panel."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from waterbench.data.bwdf import load_bwdf
from waterbench.data.panel import Panel
from waterbench.errors import unknown


def load_dataset(dataset: Any, folder: Path) -> Panel:
    """Load a catalogue name or a `Panel`. Relative paths start from `folder`."""
    if isinstance(dataset, Panel):
        return dataset
    if isinstance(dataset, Mapping) and "simulate" in dataset:
        from waterbench.data.simulator import simulate

        return simulate(dataset)
    if dataset != "bwdf":
        raise unknown("dataset", dataset, ["bwdf"])
    return load_bwdf()


def dataset_name(dataset: Any) -> str:
    if isinstance(dataset, Mapping) and "simulate" in dataset:
        return f"simulated-{dataset['simulate']}"
    return dataset if isinstance(dataset, str) else "data"


def describe_datasets() -> list[dict[str, str]]:
    return [
        {
            "name": "bwdf",
            "description": "10 districts in north-east Italy, hourly, 2021-2023, with weather",
            "credit": "Alvisi et al. (2025), Battle of Water Demand Forecasting",
            "licence": "CC BY 4.0",
        }
    ]
