package inflate

import (
	"bytes"
	"compress/flate"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"testing"
	"testing/iotest"

	klauspost "github.com/klauspost/compress/flate"
)

// inflateAll decodes with the assembly, if there is any, and requires the portable code to agree.
func inflateAll(source func() io.Reader, step, limit int) ([]byte, error) {
	all, err := inflateWith(&Decoder{}, source(), step, limit)
	if same, sameErr := inflateWith(&Decoder{portable: true}, source(), step, limit); !bytes.Equal(all, same) || !errors.Is(err, sameErr) {
		panic(fmt.Sprintf("%d bytes and %v, but the portable code has %d and %v", len(all), err, len(same), sameErr))
	}
	return all, err
}

func from(packed []byte) func() io.Reader { return func() io.Reader { return bytes.NewReader(packed) } }

// inflateWith decodes in steps of the given size, and keeps no more history than Fill asks for.
// It requires that nothing is written past the end of the output.
func inflateWith(d *Decoder, source io.Reader, step, limit int) (all []byte, err error) {
	const fence = "must stay as it is, however long the last match was"
	d.Reset(source)
	out := make([]byte, WindowSize+step+len(fence))
	for at := 0; err == nil && len(all) <= limit; {
		if at > WindowSize {
			at = copy(out, out[at-WindowSize:at])
		}
		start := at
		copy(out[start+step:], fence)
		if at, err = d.Fill(out[:start+step], start); !bytes.HasPrefix(out[start+step:], []byte(fence)) {
			panic("a write past the end of the output")
		}
		all = append(all, out[start:at]...)
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return all, err
}

func deflate(data []byte, level int) []byte {
	var buf bytes.Buffer
	w, _ := flate.NewWriter(&buf, level)
	_, _ = w.Write(data[:len(data)/3])
	w.Flush() // an empty stored block
	_, _ = w.Write(data[len(data)/3:])
	w.Close()
	return buf.Bytes()
}

// sample mixes skewed literals, which need long codes, with matches of every distance.
func sample(r *rand.Rand, size int) []byte {
	data := []byte{0}
	for len(data) < size {
		if r.IntN(4) > 0 {
			data = append(data, byte(r.ExpFloat64()*12))
			continue
		}
		distance := 1 + r.IntN(min(len(data), 1<<r.IntN(16)))
		for range 3 + r.IntN(1<<r.IntN(10)) {
			data = append(data, data[len(data)-distance])
		}
	}
	return data[:size]
}

func TestRoundTrip(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, size := range []int{0, 1, 50, 3000, 400_000} {
		data := sample(r, size)
		for _, level := range []int{flate.HuffmanOnly, flate.NoCompression, flate.BestSpeed, flate.BestCompression} {
			packed := deflate(data, level)
			for _, step := range []int{outputMargin + 9, 1 << 20} {
				slowly := func() io.Reader { return iotest.OneByteReader(bytes.NewReader(packed)) }
				for _, source := range []func() io.Reader{from(packed), slowly} {
					if got, err := inflateAll(source, step, size); err != nil || !bytes.Equal(got, data) {
						t.Fatalf("size %d, level %d, step %d: %d bytes, %v", size, level, step, len(got), err)
					}
				}
			}
		}
	}
}

func TestTruncatedStreamFails(t *testing.T) {
	for _, level := range []int{flate.NoCompression, flate.BestCompression} {
		packed := deflate(sample(rand.New(rand.NewPCG(3, 4)), 600), level)
		for size := range len(packed) {
			if _, err := inflateAll(from(packed[:size]), 1000, 1000); err == nil {
				t.Errorf("level %d: the first %d of %d bytes pass", level, size, len(packed))
			}
		}
	}
}

func TestReadErrorIsKept(t *testing.T) {
	if _, err := inflateWith(&Decoder{}, iotest.ErrReader(os.ErrPermission), 10, 10); !errors.Is(err, os.ErrPermission) {
		t.Errorf("got %v", err)
	}
}

// agree requires the standard library's verdict and output.
func agree(packed []byte) error {
	const limit = 1 << 18
	want, wantErr := io.ReadAll(io.LimitReader(flate.NewReader(bytes.NewReader(packed)), limit))
	got, err := inflateAll(from(packed), 5000, limit)
	if len(want) < limit && ((err == nil) != (wantErr == nil) || err == nil && !bytes.Equal(got, want)) {
		return fmt.Errorf("got %d bytes, %w; the standard library has %d, %w", len(got), err, len(want), wantErr)
	}
	return nil
}

func TestDamagedStreams(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	packed := deflate(sample(r, 8000), flate.DefaultCompression)
	for range 1000 {
		damaged := bytes.Clone(packed)
		damaged[r.IntN(len(damaged))] ^= 1 << r.IntN(8)
		if err := agree(damaged); err != nil {
			t.Fatal(err)
		}
	}
}

func FuzzInflate(f *testing.F) {
	for size := 10; size < 20_000; size *= 5 {
		f.Add(deflate(sample(rand.New(rand.NewPCG(7, 8)), size), flate.DefaultCompression))
	}
	f.Fuzz(func(t *testing.T, packed []byte) {
		if err := agree(packed); err != nil {
			t.Fatal(err)
		}
	})
}

// BenchmarkInflate decodes machine code: the test's own executable, or the file that $SAMPLE names.
func BenchmarkInflate(b *testing.B) {
	path := os.Getenv("SAMPLE")
	if path == "" {
		path = os.Args[0]
	}
	data, err := os.ReadFile(path)
	if err != nil {
		b.Fatal(err)
	}
	packed, out := deflate(data, flate.DefaultCompression), make([]byte, len(data))
	run := func(name string, inflate func(io.Reader) (int, error)) {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(data)))
			for b.Loop() {
				if n, err := inflate(bytes.NewReader(packed)); n != len(data) {
					b.Fatal(n, err)
				}
			}
		})
	}
	var d Decoder
	run("abikit", func(r io.Reader) (int, error) { d.Reset(r); return d.Fill(out, 0) })
	run("portable", func(r io.Reader) (int, error) { d.Reset(r); d.portable = true; return d.Fill(out, 0) })
	run("klauspost", func(r io.Reader) (int, error) { return io.ReadFull(klauspost.NewReader(r), out) })
	run("standard", func(r io.Reader) (int, error) { return io.ReadFull(flate.NewReader(r), out) })
}
