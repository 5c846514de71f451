# goreleaser release --clean             publishes the archives of a tag
# goreleaser release --clean --snapshot  only writes them to dist/
version: 2
project_name: gridhull

before:
  hooks:
    - tools/release-files.sh build/release

builds:
  - main: ./cmd/gridhull
    env: [CGO_ENABLED=0]
    goos: [linux, darwin, windows]
    goarch: [amd64, arm64]
    flags: [-trimpath]
    ldflags: ["-s -w -X github.com/gridhull/gridhull/core/internal/cli.version=v{{ .Version }}"]
    mod_timestamp: "{{ .CommitTimestamp }}"

archives:
  - name_template: "gridhull_{{ .Version }}_{{ .Os }}_{{ .Arch }}"
    formats: [tar.gz]
    format_overrides: [{goos: windows, formats: [zip]}]
    # With fixed owners and times, the same source and toolchain give the same bytes.
    builds_info: &same {owner: root, group: root, mtime: "{{ .CommitDate }}"}
    files:
      - {src: "{README.md,CHANGELOG.md,CITATION.cff,LICENSE}", info: *same}
      - {src: docs, dst: docs, info: *same}
      - {src: build/release, dst: ., info: *same}

checksum: {name_template: checksums.txt}
changelog: {disable: true} # CHANGELOG.md is written for users
release: {draft: true, github: {owner: gridhull, name: gridhull}}
