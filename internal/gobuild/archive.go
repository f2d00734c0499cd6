package gobuild

import (
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/internal/packaging"
	"github.com/abikit/abikit/internal/packaging/wheel"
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

// newWheel returns the files in name order, and then the .dist-info folder.
func newWheel(files map[string][]byte, meta *metadata, tag target.Tag, generator string, modified time.Time) *wheel.Wheel {
	w := &wheel.Wheel{
		Name:     target.WheelName{Project: packaging.EscapeName(meta.name), Version: meta.version, Tags: []target.Tag{tag}},
		DistInfo: meta.stem() + ".dist-info",
	}
	files = maps.Clone(files)
	files[w.DistInfo+"/METADATA"] = meta.file()
	files[w.DistInfo+"/WHEEL"] = fmt.Appendf(nil, "Wheel-Version: 1.0\nGenerator: %s\nRoot-Is-Purelib: false\nTag: %s\n", generator, tag)
	if meta.entryPoints != "" {
		files[w.DistInfo+"/entry_points.txt"] = []byte(meta.entryPoints)
	}
	for name, data := range meta.licenses {
		files[w.DistInfo+"/licenses/"+name] = data
	}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		w.Files = append(w.Files, wheel.NewFile(name, files[name], modified))
	}
	return w
}
