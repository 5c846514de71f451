package opendss

import "github.com/gridhull/gridhull/core/internal/model/network"

// ReadText reads a script as if it were in a file.
func ReadText(path, script string) (*network.Network, error) {
	return run(func(r *reader) { r.run(path, script) }).network(path)
}

// Properties returns the names of each class's properties.
func Properties() map[string][]string {
	all := map[string][]string{}
	for name, c := range classes() {
		all[name] = c.properties.names
	}
	return all
}
