package gobuild

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"encoding/csv"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/internal/support/atomicfile"
)

// timestamp returns the time of every file: SOURCE_DATE_EPOCH, or the earliest that zip can store.
func timestamp() (time.Time, error) {
	earliest := time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC)
	epoch := os.Getenv("SOURCE_DATE_EPOCH")
	if epoch == "" {
		return earliest, nil
	}
	seconds, err := strconv.ParseUint(epoch, 10, 32)
	if err != nil {
		return earliest, fmt.Errorf("SOURCE_DATE_EPOCH is %q, not a number of seconds since 1970", epoch)
	}
	return time.Unix(max(int64(seconds), earliest.Unix()), 0).UTC(), nil
}

func writeArchive(name string, write func(io.Writer) error) error {
	if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
		return err
	}
	file, err := atomicfile.Create(name, 0o666)
	if err != nil {
		return err
	}
	defer file.Discard()
	if err := write(file); err != nil {
		return fmt.Errorf("writing %s: %w", name, err)
	}
	return file.Commit()
}

// writeWheel writes the files in name order, and then the .dist-info folder.
func writeWheel(w io.Writer, files map[string][]byte, meta *metadata, tag target.Tag, generator string, modified time.Time) error {
	folder := meta.stem() + ".dist-info/"
	info := map[string][]byte{
		folder + "METADATA": meta.file(),
		folder + "WHEEL":    fmt.Appendf(nil, "Wheel-Version: 1.0\nGenerator: %s\nRoot-Is-Purelib: false\nTag: %s\n", generator, tag),
	}
	if meta.entryPoints != "" {
		info[folder+"entry_points.txt"] = []byte(meta.entryPoints)
	}
	for name, data := range meta.licenses {
		info[folder+"licenses/"+name] = data
	}

	archive := zip.NewWriter(w)
	add := func(name string, data []byte) error {
		header := &zip.FileHeader{Name: name, Method: zip.Deflate, Modified: modified}
		header.SetMode(0o644)
		member, err := archive.CreateHeader(header)
		if err == nil {
			_, err = member.Write(data)
		}
		return err
	}
	var rows [][]string
	for _, group := range []map[string][]byte{files, info} {
		for _, name := range slices.Sorted(maps.Keys(group)) {
			if err := add(name, group[name]); err != nil {
				return err
			}
			digest := sha256.Sum256(group[name])
			rows = append(rows, []string{name, "sha256=" + base64.RawURLEncoding.EncodeToString(digest[:]), strconv.Itoa(len(group[name]))})
		}
	}
	var record bytes.Buffer
	if err := csv.NewWriter(&record).WriteAll(append(rows, []string{folder + "RECORD", "", ""})); err != nil {
		return err
	}
	if err := add(folder+"RECORD", record.Bytes()); err != nil {
		return err
	}
	return archive.Close()
}
