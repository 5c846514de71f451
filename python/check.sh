#!/bin/sh
# Lints and type-checks the Python package, builds its wheel, and runs the tests and both notebooks
# on that wheel, outside the checkout.
# Needs go, and a python3 with the packages of .ci/requirements.txt.
set -eu

root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export PYTHONDONTWRITEBYTECODE=1 OPENBLAS_NUM_THREADS=1
cd "$root"

sources="python sdk/python examples/baselines examples/notebooks"
# shellcheck disable=SC2086
ruff check --no-cache $sources && ruff format --no-cache --check $sources || exit 1
mypy --cache-dir "${XDG_CACHE_HOME:-$HOME/.cache}/gridhull-mypy" python/gridhull python/*.py examples/baselines/*.py

python3 -m pip wheel --quiet --no-deps --no-build-isolation --wheel-dir "$scratch" .
python3 -m pip install --quiet --no-deps --no-index --target "$scratch/site" "$scratch"/gridhull-*.whl
unset GRIDHULL
export PYTHONPATH="$scratch/site" XDG_CACHE_HOME="$scratch/cache"

cp -R examples/baselines examples/notebooks "$scratch"
jupyter execute "$scratch"/notebooks/*.ipynb &
notebooks=$!
status=0
(cd "$scratch" && pytest --quiet -p no:cacheprovider "$root/python/tests") || status=1
wait "$notebooks" && exit "$status"
