package host

import (
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

// maxTempDir leaves room, within the 103 bytes of a socket's path, for the
// names that the host, go-plugin and the plugin add.
const maxTempDir = 40

// folder is the private folder of a run, for sockets and for plugins' state.
type folder struct {
	path    string
	janitor *janitor
}

func newFolder() (*folder, error) {
	var failures error
	for _, base := range []string{os.TempDir(), "/tmp", os.Getenv("XDG_RUNTIME_DIR"), "/var/tmp", "/dev/shm"} {
		if !filepath.IsAbs(base) || strings.ContainsAny(base, "|\n") || len(base) > maxTempDir && runtime.GOOS != "windows" {
			continue
		}
		// The janitor comes first, so that the folder is never without one.
		path := filepath.Join(base, "qccg-"+rand.Text()[:16])
		f := &folder{path, startJanitor(path)}
		err := os.Mkdir(path, 0o700)
		if err == nil {
			return f, nil
		}
		f.janitor.dismiss()
		failures = errors.Join(failures, err)
	}
	return nil, fmt.Errorf("there is no folder for the plugins' sockets; set TMPDIR to a writable one of at most %d bytes: %w", maxTempDir, failures)
}

// stateDir makes the folder that belongs to a key.
func (f *folder) stateDir(key string) (string, error) {
	dir := filepath.Join(f.path, fmt.Sprintf("state-%.12x", sha256.Sum256([]byte(key))))
	if err := os.Mkdir(dir, 0o700); err != nil && !errors.Is(err, os.ErrExist) {
		return "", err
	}
	return dir, nil
}

func (f *folder) remove() {
	_ = os.RemoveAll(f.path) // nobody could act on a failure
	f.janitor.dismiss()
}
