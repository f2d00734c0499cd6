package flow

import (
	"encoding/hex"
	"strings"
	"testing"

	"github.com/abikit/abikit/internal/binary/object"
)

type noSources struct{}

func (noSources) Address(Value) Labels                    { return 0 }
func (noSources) Load(Value, int64) Labels                { return 0 }
func (noSources) Call(*Call, *Arguments) (Labels, Labels) { return 0, 0 }
func (noSources) ChecksSuccess(Comparison) bool           { return false }

func TestResultDependsOnFirstParameter(t *testing.T) {
	for _, c := range []struct {
		name, code string
		want       bool
	}{
		{"copy", "89f8 c3", true},
		{"second parameter", "89f0 c3", false},
		{"overwritten", "89f8 31c0 c3", false},
		{"setcc, which is not modelled", "83ff0c 0f9fc0 c3", true},
		{"constant of each branch", "31c0 85ff 7405 b801000000 c3", true},
		{"constant after the branches meet", "85ff 7402 ffc1 b801000000 c3", false},
		{"conditional move", "31c0 b901000000 85ff 0f45c1 c3", true},
		{"through the stack", "897c24f8 8b4424f8 c3", true},
		{"another part of the stack", "897c24f8 897424f0 8b4424f0 c3", false},
		{"count of a loop", "31c0 ffc0 ffcf 75fa c3", true},
	} {
		code, err := hex.DecodeString(strings.ReplaceAll(c.code, " ", ""))
		if err != nil {
			t.Fatal(err)
		}
		p := program(t, object.AMD64, object.ELF, code)
		if got := p.Influence(p.Body(codeStart), noSources{}).Result&1 != 0; got != c.want {
			t.Errorf("%s: got %v", c.name, got)
		}
	}
}
