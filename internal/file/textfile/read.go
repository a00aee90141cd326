package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// Read returns the text of the file at path, as [Decode] gives it. A file of
// more than limit bytes is refused. Errors are of type *[Error].
func Read(path string, limit int64) (string, error) {
	raw, err := ReadBytes(path, limit)
	if err != nil {
		return "", err
	}
	text, err := Decode(raw)
	if err != nil {
		return "", &Error{Path: path, Err: err}
	}
	return text, nil
}

// ReadBytes returns the undecoded content of the file at path, which may be a
// pipe. A file of more than limit bytes is refused. Errors are of type *[Error].
func ReadBytes(path string, limit int64) ([]byte, error) {
	raw, err := readBytes(path, limit)
	if err == nil {
		return raw, nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return nil, &Error{Path: path, Err: err}
}

func readBytes(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	switch {
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, errors.New("this is a directory, not a file")
	case info.Size() > limit:
		return nil, tooLarge(limit)
	}
	var content bytes.Buffer
	content.Grow(int(info.Size()) + bytes.MinRead)
	if _, err := content.ReadFrom(io.LimitReader(file, limit+1)); err != nil {
		return nil, err
	}
	if int64(content.Len()) > limit {
		return nil, tooLarge(limit)
	}
	return content.Bytes(), nil
}

func tooLarge(limit int64) error {
	if limit%(1<<20) == 0 {
		return fmt.Errorf("the file is larger than the limit of %d MiB", limit>>20)
	}
	return fmt.Errorf("the file is larger than the limit of %d bytes", limit)
}

// Error says why a file could not be read.
type Error struct {
	Path string
	Err  error // the cause, which does not repeat the path
}

func (e *Error) Error() string { return e.Path + ": " + e.Err.Error() }

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }
