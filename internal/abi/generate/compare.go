package generate

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"strings"

	"github.com/rogpeppe/go-internal/diff"

	"github.com/abikit/abikit/internal/support/text"
)

// Compare returns lines that say how the file at path differs from want, or "" if it does not.
// It compares text as text, since a checkout on Windows may have changed the line ends.
func (k Kind) Compare(path string, want []byte) (string, error) {
	got, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return text.Escape(path) + " does not exist\n", nil
	} else if err != nil {
		return "", err
	}
	if decoded, err := text.Decode(got); err == nil && !k.Binary {
		got = decoded
	}
	switch {
	case bytes.Equal(got, want):
		return "", nil
	case k.Binary:
		return text.Escape(path) + " differs from the generated library\n", nil
	}
	var lines strings.Builder
	_, changes, _ := strings.Cut(string(diff.Diff(path, got, path+" (generated)", want)), "\n")
	for line := range strings.Lines(changes) {
		lines.WriteString(text.Escape(strings.TrimSuffix(line, "\n")) + "\n")
	}
	return lines.String(), nil
}
