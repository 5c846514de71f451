package study

import (
	"fmt"
	"math"
	"regexp"
	"strings"
	"time"
	"unicode"
)

// Slurm is what each job of a submitted study asks for. What is left out is the cluster's default.
type Slurm struct {
	Place      `json:"-"`
	Partition  string `json:"partition,omitempty" help:"The partition, or several with commas between."`
	Account    string `json:"account,omitempty" help:"The account to charge."`
	QOS        string `json:"qos,omitempty" help:"The quality of service."`
	Constraint string `json:"constraint,omitempty" help:"Features that the nodes must have."`
	Time       string `json:"time,omitempty" help:"The limit for each job, as in 90m, 2h or Slurm's 1-12:00:00."`
	Memory     string `json:"memory,omitempty" help:"The memory for each job, as in 500M or 4G."`
	CPUs       int    `json:"cpus,omitempty" help:"The CPUs for each job. Default: workers."`
}

func (s *Slurm) check() error {
	if s == nil {
		return nil
	}
	for _, text := range []string{s.Partition, s.Account, s.QOS, s.Constraint} {
		if strings.ContainsFunc(text, unicode.IsControl) {
			return s.Fault("slurm: %q holds a line break or another control character, which Slurm cannot take; remove it", text)
		}
	}
	if s.Time != "" && s.TimeLimit() == "" {
		return s.Fault("slurm: the time %q is not a length of time; write it as in 90m, 2h or 1-12:00:00", s.Time)
	}
	if s.Memory != "" && s.MemoryLimit() == "" {
		return s.Fault("slurm: the memory %q is not a size; write a whole number and a unit, as in 500M or 4G", s.Memory)
	}
	return nil
}

// TimeLimit returns the time as Slurm writes it, where a bare number counts minutes.
func (s Slurm) TimeLimit() string {
	if regexp.MustCompile(`^([0-9]+-)?[0-9]+(:[0-9]+){0,2}$`).MatchString(s.Time) {
		return s.Time
	}
	var limit Duration
	if limit.UnmarshalText([]byte(s.Time)) != nil || strings.Trim(s.Time, "0123456789.") == "" {
		return ""
	}
	minutes := int(math.Ceil(time.Duration(limit).Minutes()))
	return fmt.Sprintf("%d:%02d:00", minutes/60, minutes%60)
}

// MemoryLimit returns the memory as Slurm writes it, where a bare number counts megabytes.
func (s Slurm) MemoryLimit() string {
	match := regexp.MustCompile(`^([0-9]+) *(?:([KMGT])(?:I?B)?)?$`).FindStringSubmatch(strings.ToUpper(s.Memory))
	if match == nil {
		return ""
	}
	return match[1] + match[2]
}
