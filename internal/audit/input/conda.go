package input

import (
	"archive/tar"
	"bufio"
	"compress/bzip2"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/klauspost/compress/zstd"

	"github.com/abikit/abikit/internal/report/finding"
)

// maxZstdWindow is the window of zstd's highest level, which conda-forge uses.
const maxZstdWindow = 128 << 20

// condaReader gathers one package from its one or two tar streams.
type condaReader struct {
	pkg   *Package
	total tally
	seen  map[string]bool
	index []byte // info/index.json
	wheel []byte // the WHEEL file of the distribution inside, if any
}

// readTars makes the package's Read go through each stream that open returns.
func (p *Package) readTars(size int64, limits Limits, open ...func() (io.ReadCloser, error)) {
	p.Kind = finding.Conda
	p.read = func(ctx context.Context, r *Reader, visit Visit) error {
		c := condaReader{pkg: p, total: tally{limits: limits, archiveSize: size}, seen: map[string]bool{}}
		return r.each(ctx, 1, func(w *worker, _ int) error {
			for _, next := range open {
				stream, err := next()
				if err != nil {
					return err
				}
				err = c.readTar(ctx, w, stream, visit)
				stream.Close()
				if err != nil {
					return err
				}
			}
			return p.claimFromConda(c.index, c.wheel)
		})
	}
}

func (p *Package) openTarBz2(size int64, limits Limits) {
	p.readTars(size, limits, func() (io.ReadCloser, error) {
		return io.NopCloser(bzip2.NewReader(bufio.NewReader(io.NewSectionReader(p.file, 0, size)))), nil
	})
}

func (p *Package) openConda(size int64, limits Limits) error {
	members, err := openZip(p.file, size, limits)
	if err != nil {
		return err
	}
	var parts []func() (io.ReadCloser, error)
	for _, prefix := range []string{"info-", "pkg-"} {
		i := slices.IndexFunc(members, func(m zipMember) bool {
			return strings.HasPrefix(m.name, prefix) && strings.HasSuffix(m.name, ".tar.zst")
		})
		if i < 0 {
			return fmt.Errorf("not a conda package: it has no %s*.tar.zst", prefix)
		}
		parts = append(parts, func() (io.ReadCloser, error) {
			member, err := members[i].Open()
			if err != nil {
				return nil, err
			}
			decoder, err := zstd.NewReader(member, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow))
			if err != nil {
				return nil, err
			}
			return decoder.IOReadCloser(), nil
		})
	}
	p.readTars(size, limits, parts...)
	return nil
}

func (c *condaReader) readTar(ctx context.Context, w *worker, r io.Reader, visit Visit) error {
	archive := tar.NewReader(r)
	for ctx.Err() == nil {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return readPadding(r)
		} else if err != nil && !errors.Is(err, tar.ErrInsecurePath) {
			return fmt.Errorf("truncated or corrupt archive: %w", err)
		}
		name, err := memberName(header.Name)
		if err != nil {
			return err
		}
		if err := c.total.add(name, uint64(header.Size)); err != nil {
			return err
		}
		if header.Typeflag != tar.TypeReg {
			continue
		}
		if c.seen[name] {
			return fmt.Errorf("duplicate member %s", name)
		}
		c.seen[name] = true
		c.pkg.Files = append(c.pkg.Files, name)
		switch {
		case name == "info/index.json":
			c.index, err = readMetadata(archive)
		case strings.HasSuffix(name, ".dist-info/WHEEL") && strings.Count(ImportPath(name), "/") == 1:
			c.wheel, err = readMetadata(archive)
		default:
			use := visit
			if strings.HasPrefix(name, "info/") { // the recipe and its tests are not installed
				use = func(string, []byte) error { return nil }
			}
			err = w.readStream(ctx, name, &stream{source: plain{archive}, size: header.Size}, use)
		}
		if err != nil {
			return inMember(name, err)
		}
	}
	return ctx.Err()
}

// readPadding reads to the end of the compressed stream, where its checksum is verified.
func readPadding(r io.Reader) error {
	const maxPadding = 16 << 20
	switch _, err := io.CopyN(io.Discard, r, maxPadding); {
	case err == nil:
		return errors.New("over 16 MiB of data follows the end of the archive")
	case !errors.Is(err, io.EOF):
		return fmt.Errorf("truncated or corrupt archive: %w", err)
	}
	return nil
}

// ImportPath returns a file's path from the folder on sys.path that it is installed under.
func ImportPath(name string) string {
	if _, rest, ok := strings.Cut("/"+name, "/site-packages/"); ok {
		return rest
	}
	if top, rest, _ := strings.Cut(name, "/"); strings.HasSuffix(top, ".data") {
		if scheme, rest, _ := strings.Cut(rest, "/"); scheme == "platlib" || scheme == "purelib" {
			return rest
		}
	}
	return name
}
