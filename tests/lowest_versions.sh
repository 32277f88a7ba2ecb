#!/bin/sh
# Installs the lowest version that pyproject.toml allows of each library, then runs and verifies every example.
set -eu
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

"${PYTHON:-python3}" -m venv "$scratch/env"
"$scratch/env/bin/python" - >"$scratch/lowest.txt" <<'END'
import re, tomllib
for requirement in tomllib.load(open("pyproject.toml", "rb"))["project"]["dependencies"]:
    print("==".join(re.match(r"([\w-]+).*?>=([\d.]+)", requirement).groups()))
END
"$scratch/env/bin/pip" install --quiet --disable-pip-version-check --constraint "$scratch/lowest.txt" .
for study in config/examples/*/study.yaml; do
    out=$scratch/$(basename "$(dirname "$study")")
    "$scratch/env/bin/dfr" run "$study" --out "$out" >"$scratch/log"
    "$scratch/env/bin/dfr" verify "$out/report.pdf"
done
"$scratch/env/bin/dfr" run --help >/dev/null
echo "The lowest versions work:" $(cat "$scratch/lowest.txt")
