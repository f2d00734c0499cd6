package verify

import (
	"archive/zip"
	"io"
	"io/fs"
	"strings"
)

// requiresPython returns the wheel's Requires-Python field, or "" if none can be read.
func requiresPython(wheel string) string {
	archive, err := zip.OpenReader(wheel)
	if err != nil {
		return ""
	}
	defer archive.Close()
	names, _ := fs.Glob(archive, "*.dist-info/METADATA")
	if len(names) != 1 {
		return ""
	}
	file, err := archive.Open(names[0])
	if err != nil {
		return ""
	}
	defer file.Close()
	metadata, _ := io.ReadAll(io.LimitReader(file, 1<<20))
	return field(string(metadata), "Requires-Python")
}

func field(metadata, name string) string {
	for line := range strings.Lines(metadata) {
		if strings.TrimRight(line, "\r\n") == "" {
			break // the description follows
		}
		if key, value, _ := strings.Cut(line, ":"); strings.EqualFold(key, name) {
			return strings.TrimSpace(value)
		}
	}
	return ""
}
