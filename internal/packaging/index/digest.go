package index

import (
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/hex"
	"fmt"
	"hash"
	"io"
	"slices"
	"strings"
)

// A digest is a file's hash as the index gives it. The zero value means that it gives none that we know.
type digest struct {
	algorithm string
	sum       string // or several with spaces between them, of which it has one
	newHash   func() hash.Hash
}

func chooseDigest(hashes map[string]string) digest {
	for _, d := range []digest{
		{"sha256", "", sha256.New}, {"sha512", "", sha512.New}, {"sha384", "", sha512.New384},
		{"sha224", "", sha256.New224}, {"sha1", "", sha1.New}, {"md5", "", md5.New},
	} {
		for algorithm, sum := range hashes {
			if strings.EqualFold(algorithm, d.algorithm) && sum != "" {
				d.sum = strings.ToLower(sum)
				return d
			}
		}
	}
	return digest{}
}

// anyDigest is met by any of the hashes, each as "sha256:HEX", that use the algorithm.
func anyDigest(algorithm string, hashes []string) digest {
	var sums []string
	for _, hash := range hashes {
		if sum, ok := strings.CutPrefix(hash, algorithm+":"); ok {
			sums = append(sums, sum)
		}
	}
	return chooseDigest(map[string]string{algorithm: strings.Join(sums, " ")})
}

// copy copies src to dst, and fails if what passed does not have the digest.
func (d digest) copy(dst io.Writer, src io.Reader) error {
	if d.sum == "" {
		_, err := io.Copy(dst, src)
		return err
	}
	h := d.newHash()
	if _, err := io.Copy(io.MultiWriter(dst, h), src); err != nil {
		return err
	}
	if sum := hex.EncodeToString(h.Sum(nil)); !slices.Contains(strings.Fields(d.sum), sum) {
		return transientError{error: fmt.Errorf("hash mismatch: the download has %s %s, where %.200s is expected", d.algorithm, sum, d.sum)}
	}
	return nil
}
