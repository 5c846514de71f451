#!/bin/sh
# Lints and tests every example and the Python scaffold against a built host.
# Usage: examples/check.sh PATH-TO-GRIDHULL
# Needs go, golangci-lint, flake8, mypy, and a Python 3 with grpcio and protobuf.
set -eu

host=${1:?give the path of a built gridhull}
GRIDHULL=$(cd "$(dirname "$host")" && pwd)/$(basename "$host")
export GRIDHULL PYTHONDONTWRITEBYTECODE=1
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$(dirname "$0")"

for module in */go.mod; do
	(
		cd "$(dirname "$module")"
		echo "== $(basename "$PWD")"
		golangci-lint run --allow-serial-runners ./...
		go test -count=1 ./...
	)
done

"$GRIDHULL" plugins new scaffold --lang python --dir "$scratch/scaffold" >/dev/null
for folder in corners "$scratch/scaffold"; do
	(
		cd "$folder"
		echo "== $(basename "$PWD")"
		flake8 ./*.py gridhull-plugin-*
		mypy --strict --cache-dir "$scratch/mypy" ./*.py gridhull-plugin-*
		python3 -m unittest
	)
done
