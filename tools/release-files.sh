#!/bin/sh
# Writes the generated files that go into every release archive: shell completions and others' licences.
set -eu
folder=${1:?give a folder}
mkdir -p "$folder/completions"
go run -C tools ./licences >"$folder/THIRD-PARTY-LICENSES"
for pair in bash:gridhull.bash zsh:_gridhull fish:gridhull.fish powershell:gridhull.ps1; do
	go run ./cmd/gridhull completion "${pair%:*}" >"$folder/completions/${pair#*:}"
done
