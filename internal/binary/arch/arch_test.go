package arch

import (
	"strings"
	"testing"
)

func TestSpellings(t *testing.T) {
	for _, c := range []struct{ spelling, name, linux, slices string }{
		{"AMD64", "x86_64", "x86_64", "x86_64"},
		{"x64", "x86_64", "x86_64", "x86_64"},
		{"aarch64", "arm64", "aarch64", "arm64"},
		{"386", "x86", "i686", "x86"},
		{"arm", "arm", "armv7l", "arm"},
		{"loong64", "loongarch64", "loongarch64", "loongarch64"},
		{"universal2", "", "universal2", "x86_64 arm64"},
		{"mips64", "", "mips64", ""},
	} {
		name, linux, slices := Name(c.spelling), Linux(c.spelling), strings.Join(Slices(c.spelling), " ")
		if name != c.name || linux != c.linux || slices != c.slices {
			t.Errorf("got %q, %q and %q, want %+v", name, linux, slices, c)
		}
	}
}
