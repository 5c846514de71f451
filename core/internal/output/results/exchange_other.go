//go:build !linux && !darwin

package results

import "errors"

// exchange would make two folders trade places at once, which this system cannot do.
func exchange(_, _ string) error { return errors.ErrUnsupported }
