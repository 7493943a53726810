"""Apply each catalogued fault to a copy of the code, and show which test catches it.

    python validation/faults/run.py [SUBJECT ...] [-j N]

The catalogue is the TOML files beside this one. Exit status 1 means that a fault went unnoticed.
"""

import argparse
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from trial import ROOT, TIMED_OUT, first_failure

CATALOGUES = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}


def attempt(fault: dict[str, str]) -> str:
    text = (ROOT / fault["file"]).read_text(encoding="utf-8")
    if text.count(fault["find"]) != 1:
        raise SystemExit(f"{fault['name']}: its text must occur once in {fault['file']}")
    changed = text.replace(fault["find"], fault["replace"])
    return first_failure([fault["tests"]], {fault["file"]: changed})


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("subjects", nargs="*", help=f"of {', '.join(CATALOGUES)}; all by default")
    parser.add_argument("-j", "--jobs", type=int, default=1)
    arguments = parser.parse_args()
    if unknown := set(arguments.subjects) - set(CATALOGUES):
        parser.error(f"there is no catalogue {', '.join(sorted(unknown))}")
    faults = [
        fault
        for subject in arguments.subjects or CATALOGUES
        for fault in tomllib.loads(CATALOGUES[subject].read_text(encoding="utf-8"))["fault"]
    ]
    if broken := first_failure(sorted({fault["tests"] for fault in faults}), {}, timeout=3600):
        raise SystemExit(f"this fails without any fault: {broken}")
    caught = 0
    with ThreadPoolExecutor(arguments.jobs) as pool:
        for fault, test in zip(faults, pool.map(attempt, faults), strict=True):
            found = test not in ("", TIMED_OUT)
            caught += found
            print(f"{'caught' if found else 'MISSED'}: {fault['name']}\n    {test}", flush=True)
    print(f"{caught} of {len(faults)} faults caught")
    return int(caught < len(faults))


if __name__ == "__main__":
    raise SystemExit(main())
