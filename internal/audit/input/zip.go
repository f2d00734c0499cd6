package input

import (
	"archive/zip"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"
	"unicode"
)

// A zipMember is a file in an archive that has passed openZip's checks.
type zipMember struct {
	*zip.File
	name   string
	offset int64 // of its data
}

// openZip lists an archive's files, and refuses one that is ambiguous or over the limits.
func openZip(r io.ReaderAt, size int64, limits Limits) ([]zipMember, error) {
	archive, err := zip.NewReader(r, size)
	switch {
	case errors.Is(err, zip.ErrInsecurePath): // memberName says which
	case errors.Is(err, zip.ErrFormat), errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF):
		return nil, errors.New("not a valid zip archive: truncated or corrupt")
	case err != nil:
		return nil, fmt.Errorf("not a valid zip archive: %w", err)
	}
	total := tally{limits: limits, archiveSize: size}
	members := make([]zipMember, 0, len(archive.File))
	for _, f := range archive.File {
		name, err := memberName(f.Name)
		if err != nil {
			return nil, err
		}
		if err := total.add(name, f.UncompressedSize64); err != nil {
			return nil, err
		}
		if !strings.HasSuffix(f.Name, "/") && !strings.HasSuffix(f.Name, `\`) {
			members = append(members, zipMember{File: f, name: name})
		}
	}
	slices.SortFunc(members, func(a, b zipMember) int { return cmp.Compare(a.name, b.name) })
	for i := range members {
		if i > 0 && members[i].name == members[i-1].name {
			return nil, fmt.Errorf("duplicate member %s", members[i].name)
		}
		if err := members[i].locate(size); err != nil {
			return nil, inMember(members[i].name, err)
		}
	}
	return members, checkOverlap(slices.Clone(members))
}

// memberName normalises a name, and refuses one that leaves the archive or can drive a terminal.
func memberName(raw string) (string, error) {
	name := strings.ReplaceAll(raw, `\`, "/")
	switch {
	case strings.ContainsFunc(name, unicode.IsControl):
		return "", fmt.Errorf("member %q has a control character in its name", raw)
	case name == "":
		return "", errors.New("a member has no name")
	case name[0] == '/', len(name) > 1 && name[1] == ':':
		return "", fmt.Errorf("member %s has an absolute name", raw)
	case strings.Contains("/"+name+"/", "/../"):
		return "", fmt.Errorf("member %s has .. in its name, and could be written outside the installation", raw)
	}
	return path.Clean(name), nil
}

func (m *zipMember) locate(archiveSize int64) (err error) {
	const encrypted = 1
	m.offset, err = m.DataOffset()
	switch {
	case err != nil:
		return errors.New("its header is missing or corrupt")
	case m.Flags&encrypted != 0:
		return errors.New("it is encrypted")
	case m.Method != zip.Store && m.Method != zip.Deflate:
		return fmt.Errorf("it uses compression method %d; only deflate and stored are read", m.Method)
	case m.offset > archiveSize || m.CompressedSize64 > uint64(archiveSize-m.offset):
		return errors.New("its data runs past the end of the archive")
	}
	return nil
}

const localHeaderSize = 30

func checkOverlap(members []zipMember) error {
	slices.SortStableFunc(members, func(a, b zipMember) int { return cmp.Compare(a.offset, b.offset) })
	for i := 1; i < len(members); i++ {
		if before := members[i-1]; before.offset+int64(before.CompressedSize64)+localHeaderSize > members[i].offset {
			return fmt.Errorf("members %s and %s overlap: corrupt, or a zip bomb", before.name, members[i].name)
		}
	}
	return nil
}

// checkLocalName requires the name before the data to be the directory's, as installers do.
// Between the two lies an extra field, which is nearly always short.
func (m *zipMember) checkLocalName(archive io.ReaderAt, scratch []byte) error {
	for _, extra := range []int{64, 0xffff} {
		before := scratch[:min(int64(len(m.Name)+extra), m.offset)]
		if _, err := archive.ReadAt(before, m.offset-int64(len(before))); err != nil {
			return cause(err)
		}
		if bytes.Contains(before, []byte(m.Name)) {
			return nil
		}
	}
	return errors.New("its header and the archive's directory give different names")
}

func (m *zipMember) data(archive io.ReaderAt) *io.SectionReader {
	return io.NewSectionReader(archive, m.offset, int64(m.CompressedSize64))
}

func (m *zipMember) read(ctx context.Context, w *worker, archive io.ReaderAt, visit Visit) error {
	if err := m.checkLocalName(archive, w.window[:]); err != nil {
		return err
	}
	s := stream{source: plain{m.data(archive)}, size: int64(m.UncompressedSize64), checksum: &m.CRC32}
	if m.Method == zip.Deflate {
		w.decoder.Reset(m.data(archive))
		s.source = &w.decoder
	}
	return w.readStream(ctx, m.name, &s, visit)
}
