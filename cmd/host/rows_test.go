package main

import (
	"encoding/csv"
	"math"
	"strconv"
	"strings"
)

// row is a line of a table, by column.
type row map[string]string

// number is NaN for a cell that holds none.
func (r row) number(column string) float64 {
	if value, err := strconv.ParseFloat(r[column], 64); err == nil {
		return value
	}
	return math.NaN()
}

func (r row) output() string { return r["quantity"] + " " + r["element"] + " " + r["phase"] }

func readRows(text string) ([]row, error) {
	records, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	var rows []row
	for k := 1; k < len(records); k++ {
		r := row{}
		for j, cell := range records[k] {
			r[records[0][j]] = cell
		}
		rows = append(rows, r)
	}
	return rows, err
}

func (u *user) rows(name string) []row {
	u.Helper()
	rows, err := readRows(u.read(name))
	u.check(err)
	return rows
}

func (u *user) rowsByOutput(name string) map[string]row {
	u.Helper()
	rows := map[string]row{}
	for _, r := range u.rows(name) {
		rows[r.output()] = r
	}
	return rows
}
