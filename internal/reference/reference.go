// Package reference gives tests the published networks and reference results, which are not part of
// this repository. Only tests import it.
package reference

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"testing"
)

// Variable names the folder that holds data/ and reference/.
const Variable = "GRIDHULL_REFERENCE_DIR"

// Path returns a file or folder under the reference folder. It skips the test when no folder is set,
// and fails it when the file is missing.
func Path(tb testing.TB, name string) string {
	tb.Helper()
	root := os.Getenv(Variable)
	if root == "" {
		tb.Skipf("%s is not set", Variable)
	}
	path := filepath.Join(root, filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		tb.Fatal(err)
	}
	return path
}

// Glob returns the files that match a pattern in a folder under the reference folder, at least one.
func Glob(tb testing.TB, folder, pattern string) []string {
	tb.Helper()
	paths, err := filepath.Glob(filepath.Join(Path(tb, folder), pattern))
	if err != nil || len(paths) == 0 {
		tb.Fatalf("no %s in %s (%v)", pattern, folder, err)
	}
	return paths
}

// ReadCSV returns a table's rows, each by column name.
func ReadCSV(tb testing.TB, path string) []map[string]string {
	tb.Helper()
	file, err := os.Open(path)
	if err != nil {
		tb.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	records, err := csv.NewReader(file).ReadAll()
	if err != nil || len(records) == 0 {
		tb.Fatalf("%s is not a table (%v)", path, err)
	}
	rows := make([]map[string]string, len(records)-1)
	for k, record := range records[1:] {
		rows[k] = make(map[string]string, len(record))
		for column, name := range records[0] {
			rows[k][name] = record[column]
		}
	}
	return rows
}
