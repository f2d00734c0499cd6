package input

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Limits bound the work that one input can cause. A zero field means the default.
type Limits struct {
	FileSize Size // of one binary or member, unpacked
	Size     Size // of one archive, unpacked
	Members  int  // of one archive
	Ratio    int  // how many times its own size an archive's data files may unpack to, beyond freeDataSize
	Depth    int  // of folders
}

// freeDataSize is what any archive's data files may unpack to, whatever the ratio.
const freeDataSize = 256 * megabyte

// WithDefaults fills in the zero fields.
func (l Limits) WithDefaults() Limits {
	return Limits{
		FileSize: cmp.Or(l.FileSize, 4*gigabyte),
		Size:     cmp.Or(l.Size, 16*gigabyte),
		Members:  cmp.Or(l.Members, 500_000),
		Ratio:    cmp.Or(l.Ratio, 200),
		Depth:    cmp.Or(l.Depth, 100),
	}
}

// A tally adds up an archive's members against the limits.
type tally struct {
	limits      Limits
	archiveSize int64
	members     int
	total, data Size
}

func (t *tally) add(name string, size uint64) error {
	if err := t.limits.checkFile(size); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	t.members++
	t.total += Size(size)
	if !NamedLikeLibrary(name) { // a library padded with zeros is not unheard of
		t.data += Size(size)
	}
	switch {
	case t.members > t.limits.Members:
		return fmt.Errorf("it has more than the limit of %d members (raise --max-members if that is right)", t.limits.Members)
	case t.total > t.limits.Size:
		return fmt.Errorf("it unpacks to more than the limit of %s: a zip bomb? (raise --max-size if not)", t.limits.Size)
	case t.data > freeDataSize && int64(t.data)/int64(t.limits.Ratio) > t.archiveSize:
		return fmt.Errorf("it unpacks to more than the limit of %d times its size: a zip bomb? (raise --max-ratio if not)", t.limits.Ratio)
	}
	return nil
}

func (l Limits) checkFile(size uint64) error {
	if size > uint64(l.FileSize) {
		return fmt.Errorf("its %d bytes are more than the limit of %s: a zip bomb? (raise --max-file-size if not)", size, l.FileSize)
	}
	return nil
}

// A Size is a number of bytes. It serves as a flag's value.
type Size int64

const (
	kilobyte Size = 1000
	megabyte      = 1000 * kilobyte
	gigabyte      = 1000 * megabyte
)

// String returns the size in the largest unit that divides it.
func (s Size) String() string {
	units := []string{"B", "kB", "MB", "GB", "TB"}
	for s != 0 && s%1000 == 0 && len(units) > 1 {
		s, units = s/1000, units[1:]
	}
	return strconv.FormatInt(int64(s), 10) + units[0]
}

// Set reads a size such as "500MB", "1.5G" or "4GiB".
func (s *Size) Set(text string) error {
	number := strings.TrimRight(strings.ToLower(text), "kmgtib ")
	unit := strings.TrimSuffix(strings.TrimSpace(strings.ToLower(text)[len(number):]), "b")
	base := 1000.0
	if prefix, ok := strings.CutSuffix(unit, "i"); ok && prefix != "" {
		base, unit = 1024, prefix
	}
	power := strings.Index(" kmgt", unit)
	value, err := strconv.ParseFloat(number, 64)
	value *= math.Pow(base, float64(power))
	if err != nil || power < 0 || len(unit) > 1 || !(value >= 1 && value <= 1<<60) {
		return fmt.Errorf("%q is not a size such as 500MB or 4GiB", text)
	}
	*s = Size(value)
	return nil
}

// Type names the kind of value in a command's help.
func (*Size) Type() string { return "size" }
