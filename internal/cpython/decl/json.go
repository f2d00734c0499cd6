package decl

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/manifest"
)

// Versions are "3.10" in JSON, not the bare minor numbers that manifest.Version would give.
type version manifest.Version

func (v version) MarshalText() ([]byte, error) { return []byte(manifest.Version(v).String()), nil }

func (v *version) UnmarshalText(text []byte) error {
	parsed, err := manifest.ParseVersion(string(text))
	*v = version(parsed)
	return err
}

// A Record is a Decl as it is stored, in the built-in table and in "manifest generate json".
type Record struct {
	Name       string          `json:"name"`
	Kind       manifest.Kind   `json:"kind"`
	Type       *Type           `json:"type,omitempty"`
	Earlier    []earlierRecord `json:"earlier,omitempty"`
	Values     []valueRecord   `json:"values,omitempty"`
	Enum       string          `json:"enum,omitempty"`
	Returns    Ownership       `json:"returns,omitempty"`
	Steals     []int           `json:"steals,omitempty"`
	Declared   string          `json:"declared,omitempty"`
	AsMacro    string          `json:"as_macro,omitempty"`
	Header     string          `json:"header,omitempty"`
	Deprecated version         `json:"deprecated,omitempty"`
	Guards     []version       `json:"guards,omitempty"`
}

type earlierRecord struct {
	Through version `json:"through"`
	Type    *Type   `json:"type"`
}

type valueRecord struct {
	Since     version `json:"since"`
	Int       int64   `json:"value"`
	ByRelease bool    `json:"by_release,omitempty"`
}

// Record returns d's stored form.
func (d *Decl) Record() Record {
	r := Record{
		Name: d.Name, Kind: d.Kind, Type: d.Type, Enum: d.Enum, Returns: d.Returns, Steals: d.Steals,
		Header: d.Header, Deprecated: version(d.Deprecated),
	}
	if !d.Declared.Empty() {
		r.Declared = d.Declared.String()
	}
	if !d.AsMacro.Empty() {
		r.AsMacro = d.AsMacro.String()
	}
	for _, e := range d.Earlier {
		r.Earlier = append(r.Earlier, earlierRecord{version(e.Through), e.Type})
	}
	for _, v := range d.Values {
		r.Values = append(r.Values, valueRecord{version(v.Since), v.Int, v.ByRelease})
	}
	for _, v := range d.Guards {
		r.Guards = append(r.Guards, version(v))
	}
	return r
}

// Decl returns the declaration that r stores.
func (r Record) Decl() (*Decl, error) {
	declared, err := target.ParseSet(cmp.Or(r.Declared, "none"))
	asMacro, asMacroErr := target.ParseSet(cmp.Or(r.AsMacro, "none"))
	err = cmp.Or(err, asMacroErr)
	d := &Decl{
		Name: r.Name, Kind: r.Kind, Type: r.Type, Enum: r.Enum, Returns: r.Returns, Steals: r.Steals,
		Declared: declared, AsMacro: asMacro, Header: r.Header, Deprecated: manifest.Version(r.Deprecated),
	}
	for _, e := range r.Earlier {
		if e.Type == nil {
			err = errors.New("an earlier type is missing")
		}
		d.Earlier = append(d.Earlier, EarlierType{manifest.Version(e.Through), e.Type})
	}
	for _, v := range r.Values {
		d.Values = append(d.Values, Value{manifest.Version(v.Since), v.Int, v.ByRelease})
	}
	for _, v := range r.Guards {
		d.Guards = append(d.Guards, manifest.Version(v))
	}
	if d.Kind == manifest.Function && d.Type != nil && d.Type.Form != Func {
		err = fmt.Errorf("%s is not a function's type", d.Type)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", r.Name, err)
	}
	if d.Kind == manifest.Struct && d.Type != nil {
		d.Type = Opaque(d.Type)
	}
	return d, nil
}

func parseRecord(line string) (*Decl, error) {
	var r Record
	if err := json.Unmarshal([]byte(line), &r); err != nil {
		return nil, err
	}
	return r.Decl()
}
