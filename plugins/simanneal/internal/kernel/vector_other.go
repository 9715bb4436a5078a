//go:build !amd64 || purego

package kernel

// Supported lists the sets that this processor has, the fastest first.
func Supported() []Set { return []Set{Portable} }

func (b *Batch[T]) sweepVector(_ Set, sweeps int) { b.sweepPortable(sweeps) }
