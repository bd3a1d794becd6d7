"""Run every shipped suite, and regenerate leaderboard/ with its findings from the results.

    python benchmarks/publish.py [--profile full] [--out DIR]

Needs the extras `deep`, `stats` and `explain`. Stored results are reused, so a stopped run can be resumed.
"""

import argparse
import sys
import time
from pathlib import Path

import waterbench

PUBLISHED = Path(__file__).parents[1] / "leaderboard"
# The suites with findings about importance, and their models. None means all.
EXPLAINED = {"lag-importance": None, "hybrid": ["shan-attention-bilstm"]}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--profile", default="quick")
    parser.add_argument("--out", type=Path, default=Path("waterbench-results/published"))
    options = parser.parse_args()
    names = [suite["name"] for suite in waterbench.available("suites")]
    names.sort(key=lambda name: name not in ("bwdf", "champion", "quick"))
    failed = []
    for name in names:
        started, settings = time.monotonic(), {"profile": options.profile, "out": options.out / name}
        is_ok = waterbench.run(name, mlflow=False, **settings).ok
        if name in EXPLAINED:
            is_ok &= waterbench.explain(name, models=EXPLAINED[name], **settings).ok
        print(f"{name}: {time.monotonic() - started:.0f} s", flush=True)
        failed += [] if is_ok else [name]
    # The charts of actual demand would pass on data that is not ours to give.
    print(waterbench.leaderboard(*(options.out / name for name in names), out=PUBLISHED, actuals=False))
    if failed:
        print(f"Some jobs failed in {', '.join(failed)}.", file=sys.stderr)
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())
