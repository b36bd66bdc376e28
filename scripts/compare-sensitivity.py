#!/usr/bin/env python3
"""Says how many decibels one build of lte-relay loses against another, at each conformance point.

Both see the same data, fading and noise, so few batches do. The old build is measured at two SNRs, whose errors give
the scale. Ends with status 1 if a point loses more than 0.1 dB.
"""
import argparse
import json
import math
import re
import subprocess
import sys
from pathlib import Path

STEP_DB = 0.5
MOST_LOSS_DB = 0.1


def bler(program: str, *words: str) -> str:
    done = subprocess.run([program, "bler", *words], stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode != 0:
        sys.exit(2)
    return done.stdout


def conformance_points(program: str) -> dict[str, tuple[float, int]]:
    """The SNR and the batches of each. Control channels go further below their limits, to have errors to count."""
    points = {}
    for row in bler(program, "--list").splitlines():
        name, *_, allowed, limit = row.split()
        if re.fullmatch(r"[RDCU]\d+", name):
            points[name] = (float(limit) - 3, 6) if float(allowed) > 0.1 else (float(limit) - 5, 24)
    return points


def errors(program: str, name: str, snr_db: float, batches: int, jobs: list[str]) -> int:
    line = bler(program, "--point", name, f"--snr={snr_db:.1f}", "--batches", str(batches), "--json", *jobs)
    return int(json.loads(line)["points"][0]["errors"])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("old", help="the path of one lte-relay")
    parser.add_argument("new", help="the path of the other")
    parser.add_argument("points", nargs="*", help="such as D7; by default all")
    parser.add_argument("--effort", type=int, default=1, help="times the batches, for a point that is in doubt")
    parser.add_argument("--keep", type=Path, help="a file that keeps the old build's counts for the next call")
    parser.add_argument("--jobs", help="threads")
    options = parser.parse_args()
    jobs = ["--jobs", options.jobs] if options.jobs else []
    known = conformance_points(options.old)
    if unknown := set(options.points) - set(known):
        parser.error(f"no such conformance point: {' '.join(sorted(unknown))}")
    kept: dict[str, list[int]] = json.loads(options.keep.read_text()) if options.keep and options.keep.exists() else {}

    worse = []
    print("point  SNR dB  old errors  new errors  loss dB")
    for name in options.points or known:
        snr_db, batches = known[name][0], known[name][1] * options.effort
        key = f"{options.old} {name} {batches}"
        if key not in kept:
            kept[key] = [errors(options.old, name, at, batches, jobs) for at in (snr_db, snr_db - STEP_DB)]
            if options.keep:
                options.keep.write_text(json.dumps(kept))
        old, old_below = kept[key]
        new = errors(options.new, name, snr_db, batches, jobs)
        loss_db = STEP_DB * (new - old) / (old_below - old) if old_below > old else math.nan
        print(f"{name:5} {snr_db:7.1f} {old:11} {new:11} {loss_db:8.2f}", flush=True)
        if new > old and not loss_db <= MOST_LOSS_DB:
            worse.append(name)
    if worse:
        print(f"More than {MOST_LOSS_DB} dB lost; try a higher --effort on: {' '.join(worse)}", file=sys.stderr)
    return 1 if worse else 0


if __name__ == "__main__":
    sys.exit(main())
