package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// The variables that send sbatch to other clusters. Slurm's other commands read only the second.
var clusterVariables = []string{"SBATCH_CLUSTERS", "SLURM_CLUSTERS"}

// cluster is where Slurm's commands go.
type cluster struct {
	name string // empty for this node's own
	// open leaves the choice to sbatch and the user's variables.
	open bool
}

// call runs one of Slurm's commands, without the variables that would hide jobs or change what makes
// them a batch. It returns what the command printed, and its warnings.
func (c cluster) call(ctx context.Context, input, name string, args ...string) (output, warnings string, err error) {
	if c.name != "" {
		args = slices.Insert(args, 0, "--clusters="+c.name)
	}
	command := exec.CommandContext(ctx, name, args...)
	command.Env = slices.DeleteFunc(os.Environ(), func(variable string) bool {
		name, _, _ := strings.Cut(variable, "=")
		return strings.HasPrefix(name, "SQUEUE_") || strings.HasPrefix(name, "SCANCEL_") || !c.open && slices.Contains(clusterVariables, name) ||
			slices.Contains([]string{"SBATCH_JOB_NAME", "SBATCH_ARRAY_INX", "SBATCH_EXPORT", "SBATCH_OUTPUT", "SBATCH_WAIT"}, name)
	})
	var complaint bytes.Buffer
	command.Stdin, command.Stderr = strings.NewReader(input), &complaint
	printed, err := command.Output()
	warnings = strings.TrimSpace(complaint.String())
	switch {
	case errors.Is(err, exec.ErrNotFound):
		return "", "", fmt.Errorf("%s was not found; submit from a node of a Slurm cluster, or see the scripts with --dry-run", name)
	case err != nil:
		return "", "", fmt.Errorf("%s failed (%w): %s", name, err, warnings)
	}
	return string(printed), warnings, nil
}

// clusterFile names the cluster of the batch's latest jobs, since a job's number means nothing without it.
func (b *Batch) clusterFile() string { return filepath.Join(b.LogDir(), "cluster") }

// candidates returns the clusters on which the batch may have jobs.
func (b *Batch) candidates() []cluster {
	if name, err := os.ReadFile(b.clusterFile()); err == nil {
		return []cluster{{name: strings.TrimSpace(string(name))}}
	}
	// The first release kept no such file.
	var clusters []cluster
	for _, variable := range clusterVariables {
		for name := range strings.SplitSeq(os.Getenv(variable), ",") {
			if name != "" && name != "all" {
				clusters = append(clusters, cluster{name: name})
			}
		}
	}
	return append(clusters, cluster{})
}
