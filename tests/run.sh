#!/bin/sh
# Installs what the tests need, and runs them. Arguments go to pytest.
set -eu
cd "$(dirname "$0")/.."
EXTRAS=dev sh workflow/install.sh
exec .venv/bin/python -m pytest --quiet --numprocesses auto --dist loadfile "$@"
