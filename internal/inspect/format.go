package inspect

import (
	"bytes"
	"strings"
)

const (
	sizedUnits = "szyuUZt" // those that "#" can follow; "es" and "et" end in two of them
	unitBytes  = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ#*!&|$()[]{}, \t"
)

func (rd reader) readFormat(at pointer) {
	format := rd.text(at)
	if format == "" {
		return
	}
	units := format
	if end := strings.IndexAny(format, ":;"); end >= 0 && rd.payload == parseFormat {
		units = format[:end] // the rest is for error messages
	}
	rd.format = &FormatCall{Format: format}
	for i := 1; i < len(units) && !rd.isSizeT(); i++ {
		if units[i] == '#' && strings.IndexByte(sizedUnits, units[i-1]) >= 0 {
			rd.format.NeedsSizeT, rd.notable = true, true
			rd.cover(at, int64(len(format)))
			return
		}
	}
}

// mayNeedSizeT reports whether the binary has both a function that refuses "#" and a string that
// could be a format with one. Most have not, which saves decoding every function that parses arguments.
func (r *recovery) mayNeedSizeT() bool {
	if !r.imports(func(name string) bool { s := sinkNamed(name); return s.isFormat() && !s.isSizeT() }) {
		return false
	}
	for _, s := range r.Segments {
		for at := 1; at < len(s.Data); at++ {
			i := bytes.IndexByte(s.Data[at:], '#')
			if i < 0 {
				break
			}
			if at += i; strings.IndexByte(sizedUnits, s.Data[at-1]) >= 0 && endsLikeFormat(s.Data[at:]) {
				return true
			}
		}
	}
	return false
}

func endsLikeFormat(data []byte) bool {
	const longest = 256
	rest := bytes.TrimLeft(data[:min(len(data), longest)], unitBytes)
	return len(rest) == 0 || rest[0] == 0 || rest[0] == ':' || rest[0] == ';'
}
