package layouts

import (
	"strings"
	"testing"

	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/manifest"
)

func TestAt(t *testing.T) {
	for _, c := range []struct {
		kind         Kind
		offset, size int64
		indexed      bool
		want         string
	}{
		{Tuple, 24, 8, false, "ob_item 3.2-3.13"},
		{Tuple, 32, 8, true, "ob_item 3.2-3.13, ob_item 3.14+"},
		{Tuple, 16, 8, false, ""},
		{Str, 72, 8, false, "data 3.2-3.11"},
		{Str, 56, 8, false, "data 3.12+"},
		{Type, 171, 1, false, "tp_flags 3.2+"},
		{Type, 168, 8, true, ""},
		{List, 24, 0, false, ""},
		{Bytes, 32, 0, false, "ob_sval 3.2+"},
		{Object, 24, 4, false, ""},
		{Object, 32, 8, false, ""},
	} {
		var got []string
		for _, f := range At(c.kind, c.offset, c.size, c.indexed) {
			got = append(got, f.Name+" "+f.Pythons().Intersect(target.Since(manifest.Version(2))).String())
		}
		if got := strings.Join(got, ", "); got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}
