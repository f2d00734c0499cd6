// Inflateonly is the floor that scripts/benchmark holds the audit against. It inflates the shared
// libraries in wheels with klauspost/compress, largest first on every core, and discards them.
package main

import (
	"archive/zip"
	"cmp"
	"io"
	"log"
	"os"
	"regexp"
	"runtime"
	"slices"

	"github.com/klauspost/compress/flate"
	"golang.org/x/sync/errgroup"
)

func main() {
	library := regexp.MustCompile(`(?i)\.(so|pyd|dll|dylib)[.0-9]*$`)
	var members []*zip.File
	for _, path := range os.Args[1:] {
		wheel, err := zip.OpenReader(path)
		if err != nil {
			log.Fatal(err)
		}
		wheel.RegisterDecompressor(zip.Deflate, flate.NewReader)
		for _, member := range wheel.File {
			if library.MatchString(member.Name) {
				members = append(members, member)
			}
		}
	}
	slices.SortFunc(members, func(a, b *zip.File) int { return cmp.Compare(b.UncompressedSize64, a.UncompressedSize64) })
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for _, member := range members {
		group.Go(func() error {
			r, err := member.Open()
			if err == nil {
				_, err = io.Copy(io.Discard, r)
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		log.Fatal(err)
	}
}
