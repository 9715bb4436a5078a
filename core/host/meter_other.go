//go:build !linux

package host

// meter sees nothing where there is no /proc.
type meter struct{}

func (*meter) read(int) activity { return unobservable }
