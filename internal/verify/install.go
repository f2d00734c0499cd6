package verify

import (
	"archive/zip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"strings"

	"github.com/abikit/abikit/internal/audit/input"
)

// sitePackages is as deep as in a real prefix, so that run paths into a wheel's data files hold.
const sitePackages = "lib/python3/site-packages"

// install unpacks wheels into one prefix, as an installer would: libraries of one wheel may
// look for those of another by a relative path.
func install(ctx context.Context, prefix string, dependencies []string, wheel string, limits input.Limits) error {
	root, err := os.OpenRoot(prefix)
	if err != nil {
		return err
	}
	defer root.Close()
	for _, dependency := range dependencies {
		if err := unpack(ctx, root, dependency, limits); err != nil {
			return fmt.Errorf("--with %s: %w", dependency, err)
		}
	}
	return unpack(ctx, root, wheel, limits)
}

func unpack(ctx context.Context, root *os.Root, wheel string, limits input.Limits) error {
	// The audit's reader refuses bombs, duplicate members and names that lead outside.
	vetted, err := input.Open(wheel, limits)
	if err != nil {
		return err
	}
	vetted.Close()
	archive, err := zip.OpenReader(wheel)
	if err != nil {
		return err
	}
	defer archive.Close()
	for _, member := range archive.File {
		name := strings.ReplaceAll(member.Name, `\`, "/")
		if strings.HasSuffix(name, "/") {
			continue
		}
		if err := unpackMember(ctx, root, member, name); err != nil {
			return fmt.Errorf("member %s: %w", member.Name, err)
		}
	}
	return nil
}

// unpackMember writes a regular file even for a symbolic link, as pip does.
func unpackMember(ctx context.Context, root *os.Root, member *zip.File, name string) error {
	name = installedPath(path.Clean(name))
	if err := root.MkdirAll(path.Dir(name), 0o700); err != nil {
		return err
	}
	content, err := member.Open()
	if err != nil {
		return err
	}
	defer content.Close()
	file, err := root.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600|member.Mode()&0o100)
	if err != nil {
		return err
	}
	_, err = io.Copy(file, cancellable{ctx, content})
	return errors.Join(err, file.Close())
}

// installedPath spreads the folders of NAME.data over the prefix.
func installedPath(name string) string {
	parts := strings.SplitN(name, "/", 3)
	if len(parts) < 3 || !strings.HasSuffix(parts[0], ".data") {
		return path.Join(sitePackages, name)
	}
	switch scheme, rest := parts[1], parts[2]; scheme {
	case "purelib", "platlib":
		return path.Join(sitePackages, rest)
	case "data":
		return rest
	default:
		return path.Join(scheme, rest)
	}
}

type cancellable struct {
	ctx    context.Context
	reader io.Reader
}

func (c cancellable) Read(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.reader.Read(p)
}
