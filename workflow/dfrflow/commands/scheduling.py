"""`dfr schedule`: text for a scheduler, with every path quoted by that scheduler's own rules."""

import json
import os
import re
import shlex
import sys
from pathlib import Path

from dfrflow.common import wording
from dfrflow.common.errors import Fault, InputError, suggest
from dfrflow.pipeline.locations import Locations, locate


def schedule(study: Path, out: Path | None, kind: str, at: str) -> str:
    place, time = locate(study, out), re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)", at)
    if kind not in _WRITERS:
        raise InputError(Fault("this scheduler is not known", suggest(kind, _WRITERS), "--format", value=kind))
    if not time:
        raise InputError(Fault("this is not a time of day", "write it like 02:00", "--at", value=at))
    if re.search(r"[\x00-\x1f]|\\%|\$\{\{", f"{place.study} {place.out}"):
        raise InputError(Fault("a scheduler cannot quote this path safely", "rename the folder", str(place.study)))
    return _WRITERS[kind](place, int(time[1]), int(time[2]))


def _command(place: Locations) -> list[str]:
    return [sys.executable, "-m", "dfrflow", "run", str(place.study), "--out", str(place.out), "--strict"]


def _cron(place: Locations, hour: int, minute: int) -> str:
    command = shlex.join(_command(place)).replace("%", r"\%")
    return f"# Add this with `crontab -e`. Cron mails the output to MAILTO.\n{minute} {hour} * * * {command}"


def _systemd(place: Locations, hour: int, minute: int) -> str:
    unit = f"dfr-{wording.slug(place.study.parent.name)}"
    words = (re.sub(r'["\\]', r"\\\g<0>", word).replace("%", "%%").replace("$", "$$") for word in _command(place))
    return f"""\
# ~/.config/systemd/user/{unit}.service
[Unit]
Description=Nightly reliability study

[Service]
Type=oneshot
ExecStart={" ".join(f'"{word}"' for word in words)}

# ~/.config/systemd/user/{unit}.timer
# Start it with: systemctl --user enable --now {unit}.timer
[Unit]
Description=Nightly reliability study

[Timer]
OnCalendar=*-*-* {hour:02d}:{minute:02d}:00
Persistent=true

[Install]
WantedBy=timers.target"""


def _github(place: Locations, hour: int, minute: int) -> str:
    root = next((folder for folder in place.study.parents if (folder / ".git").exists()), place.study.parent)
    study = json.dumps(Path(os.path.relpath(place.study, root)).as_posix())
    return f"""\
# .github/workflows/reliability.yml
# Set the repository variable DFRFLOW_SOURCE to what pip should install: dfrflow's git URL, or a wheel.
name: Reliability study
on:
  schedule:
    - cron: "{minute} {hour} * * *"  # UTC
  workflow_dispatch:
concurrency: reliability
permissions:
  contents: write
jobs:
  run:
    runs-on: ubuntu-latest
    env:
      STUDY: {study}
      SOURCE: ${{{{ vars.DFRFLOW_SOURCE }}}}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with: {{python-version: "3.12"}}
      - run: sudo apt-get update && sudo apt-get install -y libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0
      - run: pip install "$SOURCE"
      - run: dfr run "./$STUDY" --out results --strict
      - name: Keep the history in the repository
        if: always() && hashFiles('results/history/*') != ''
        run: |
          git add --force results/history
          git diff --cached --quiet && exit 0
          git -c user.name=dfrflow -c user.email=dfrflow@invalid commit -m "Record a reliability run"
          git push
      - uses: actions/upload-artifact@v4
        if: always()
        with: {{name: report, path: results/report.*}}"""


_WRITERS = {"cron": _cron, "systemd": _systemd, "github": _github}
