package results

import "golang.org/x/sys/unix"

// exchange makes two folders trade places at once.
func exchange(a, b string) error { return unix.RenamexNp(a, b, unix.RENAME_SWAP) }
