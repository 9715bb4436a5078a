// Package atomicfile replaces files so that a reader, or a crash, finds either
// the old content or the new one and never a part.
package atomicfile

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// maxLinks is the longest chain of symbolic links that is followed.
const maxLinks = 40

// Write replaces the content of the file at path, or creates it. An existing
// file keeps its permissions, and a symbolic link keeps pointing at it. A device
// or a pipe, such as /dev/stdout, is written in place.
func Write(path string, data []byte) error {
	return describe(path, write(path, data))
}

// Check reports why Write would fail, so that the work of making the content
// is not wasted. It changes nothing.
func Check(path string) error {
	old, err := inspect(path)
	if err != nil || isStream(old) {
		return describe(path, err)
	}
	draft, err := createBeside(followLinks(path))
	if err != nil {
		return describe(path, err)
	}
	return describe(path, errors.Join(draft.Close(), os.Remove(draft.Name())))
}

func write(path string, data []byte) error {
	old, err := inspect(path)
	if err != nil {
		return err
	}
	if isStream(old) {
		return os.WriteFile(path, data, 0o666)
	}
	target := followLinks(path)
	draft, err := createBeside(target)
	if err != nil {
		return err
	}
	if old != nil {
		_ = draft.Chmod(old.Mode().Perm()) // some file systems have no permissions
	}
	if err = fill(draft, data); err == nil {
		err = os.Rename(draft.Name(), target)
	}
	if err != nil {
		_ = os.Remove(draft.Name())
	}
	return err
}

// inspect describes the file that is to be replaced, or returns nil if there is none.
func inspect(path string) (fs.FileInfo, error) {
	old, err := os.Stat(path)
	switch {
	case path == "":
		return nil, errors.New("the name is empty")
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil
	case err != nil:
		return nil, err
	case old.IsDir():
		return nil, errors.New("it is a folder")
	case old.Mode().Perm()&0o222 == 0:
		// A rename would get round the owner's wish.
		return nil, errors.New("it is read-only")
	}
	return old, nil
}

func isStream(info fs.FileInfo) bool { return info != nil && !info.Mode().IsRegular() }

// followLinks returns the file that path stands for, which need not exist yet.
func followLinks(path string) string {
	for range maxLinks {
		next, err := os.Readlink(path)
		if err != nil {
			break
		}
		if !filepath.IsAbs(next) {
			folder, _ := filepath.Split(path)
			next = folder + next // Join would cancel ".." against a linked folder
		}
		path = next
	}
	return path
}

// createBeside makes an empty file in target's folder, as a rename is atomic
// only within one file system. Unlike os.CreateTemp it leaves the mode to the umask.
func createBeside(target string) (*os.File, error) {
	folder, _ := filepath.Split(target)
	f, err := os.OpenFile(folder+".qccg-"+rand.Text()+".tmp", os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, errors.New("its folder does not exist")
	}
	return f, err
}

func fill(f *os.File, data []byte) error {
	_, err := f.Write(data)
	if err == nil {
		err = f.Sync()
	}
	if closeErr := f.Close(); err == nil {
		err = closeErr
	}
	return err
}

// describe puts the user's name for the file in place of the draft's.
func describe(path string, err error) error {
	if err == nil {
		return nil
	}
	if cause := errors.Unwrap(err); cause != nil {
		err = cause
	}
	return &fs.PathError{Op: "cannot write", Path: path, Err: err}
}
