package atomicfile

import (
	"bufio"
	"errors"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
)

// Write gives fill a buffered writer and puts what it wrote at path. If
// anything fails, a file already at path stays as it was. A replaced file keeps
// its permissions, a symbolic link is followed, and a pipe or device is
// written in place. An error of fill's own is returned unchanged.
func Write(path string, fill func(io.Writer) error) error {
	target := path
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		target = resolved
	}
	old, err := os.Stat(target)
	exists := err == nil
	if exists && !old.Mode().IsRegular() {
		return writeInPlace(path, fill)
	}

	// os.CreateTemp would ignore the umask and leave the file private.
	draft := filepath.Join(filepath.Dir(target), ".weft-"+strconv.FormatUint(rand.Uint64(), 36)+".tmp")
	file, err := os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return rename(err, draft, path)
	}
	defer os.Remove(draft)
	defer file.Close()
	if exists {
		// Some file systems have no permissions to set; the content matters more.
		_ = file.Chmod(old.Mode().Perm())
	}
	if err = buffered(file, fill); err == nil {
		err = file.Sync()
	}
	if err == nil {
		err = file.Close()
	}
	if err == nil {
		err = os.Rename(draft, target)
	}
	return rename(err, draft, path)
}

func writeInPlace(path string, fill func(io.Writer) error) error {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	defer file.Close()
	return buffered(file, fill)
}

func buffered(file *os.File, fill func(io.Writer) error) error {
	w := bufio.NewWriterSize(file, 1<<16)
	if err := fill(w); err != nil {
		return err
	}
	return w.Flush()
}

// rename makes an error about the draft speak of the path that the user gave.
func rename(err error, draft, path string) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok && e.Path == draft {
		return &fs.PathError{Op: "write", Path: path, Err: e.Err}
	}
	if e, ok := errors.AsType[*os.LinkError](err); ok && e.Old == draft {
		return &fs.PathError{Op: "write", Path: path, Err: e.Err}
	}
	return err
}
