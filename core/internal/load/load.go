// Package load reads a network of any kind.
package load
