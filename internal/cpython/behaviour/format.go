package behaviour

import (
	"slices"
	"strings"
)

// A FormatFunction takes a format.
type FormatFunction struct {
	Name    string
	Grammar Kind
	Arg     int // the format's place, from 0

	keywords bool // "$" may follow "|"
	calls    bool // the items are the arguments of a call
}

var formatFunctions = [...]FormatFunction{
	{Name: "PyArg_ParseTuple", Grammar: Parse, Arg: 1},
	{Name: "PyArg_Parse", Grammar: Parse, Arg: 1},
	{Name: "PyArg_VaParse", Grammar: Parse, Arg: 1},
	{Name: "PyArg_ParseTupleAndKeywords", Grammar: Parse, Arg: 2, keywords: true},
	{Name: "PyArg_VaParseTupleAndKeywords", Grammar: Parse, Arg: 2, keywords: true},
	{Name: "Py_BuildValue", Grammar: Build},
	{Name: "Py_VaBuildValue", Grammar: Build},
	{Name: "PyObject_CallFunction", Grammar: Build, Arg: 1, calls: true},
	{Name: "PyObject_CallMethod", Grammar: Build, Arg: 2, calls: true},
	{Name: "PyEval_CallFunction", Grammar: Build, Arg: 1, calls: true},
	{Name: "PyEval_CallMethod", Grammar: Build, Arg: 2, calls: true},
	{Name: "PyUnicode_FromFormat", Grammar: Percent},
	{Name: "PyUnicode_FromFormatV", Grammar: Percent},
	{Name: "PyErr_Format", Grammar: Percent, Arg: 1},
	{Name: "PyErr_FormatV", Grammar: Percent, Arg: 1},
	{Name: "PyErr_WarnFormat", Grammar: Percent, Arg: 2},
	{Name: "PyErr_ResourceWarning", Grammar: Percent, Arg: 2},
	{Name: "PySys_FormatStdout", Grammar: Percent},
	{Name: "PySys_FormatStderr", Grammar: Percent},
}

// TakesFormat describes a function that takes a format, under its own name or its _SizeT one.
func TakesFormat(name string) (FormatFunction, bool) {
	if plain, ok := strings.CutSuffix(name, "_SizeT"); ok {
		name = strings.TrimPrefix(plain, "_")
	}
	for i := range formatFunctions {
		if formatFunctions[i].Name == name {
			return formatFunctions[i], true
		}
	}
	return FormatFunction{}, false
}

// A Format is a format, and the function that is given it.
type Format struct{ Function, Text string }

// A unit is a part of a format. The table's terms hold of one unit at a time.
type unit struct {
	text string // as written
	name string // the text, the conversion of a % unit, or one of the names below

	nested, optional bool // in parsing

	flags, width, precision, length string // of a % unit
}

const (
	unknownUnit  = "unknown"       // nothing after it is read
	trailing     = "trailing"      // separators at the end of a group
	trailingSole = "trailing-sole" // separators after the only argument of a call
)

func (f Format) units() (Kind, []unit) {
	switch function, _ := TakesFormat(f.Function); function.Grammar {
	case Parse:
		return Parse, parseUnits(f.Text, function.keywords)
	case Build:
		return Build, buildUnits(f.Text, function.calls)
	case Percent:
		return Percent, percentUnits(f.Text)
	}
	return "", nil
}

// WellFormed reports whether the text has the look of a format for its function.
func (f Format) WellFormed() bool {
	_, units := f.units()
	return len(units) > 0 && !slices.ContainsFunc(units, func(u unit) bool { return u.name == unknownUnit })
}

// HasLength reports whether a unit such as "s#" has a length beside its pointer.
func (f Format) HasLength() bool {
	if !strings.Contains(f.Text, "#") {
		return false
	}
	_, units := f.units()
	return slices.ContainsFunc(units, func(u unit) bool { return strings.HasSuffix(u.name, "#") })
}

// matches has no use for sets of versions, and is quicker without: an audit asks about most of a module's strings.
func (f Format) matches() (matches []Match) {
	grammar, units := f.units()
	if units == nil {
		return nil
	}
	for _, c := range table().byKind[grammar] {
		for i := range units {
			if !units[i].meets(c.terms) {
				continue
			}
			if function, _ := TakesFormat(f.Function); c.appliesTo(function) {
				matches = append(matches, Match{c, always(), units[i].text})
			}
			break
		}
	}
	return matches
}

func (c *Change) appliesTo(f FormatFunction) bool {
	return slices.Contains(c.items, f.Name) || slices.Contains(c.items, "@"+string(f.Grammar))
}

func (u *unit) meets(terms []term) bool {
	for i := range terms {
		if !u.isOneOf(terms[i].key, terms[i].values) {
			return false
		}
	}
	return true
}

func (u *unit) isOneOf(key string, values []string) bool {
	switch key {
	case "unit", "conversion":
		return slices.Contains(values, u.name)
	case "text":
		return slices.Contains(values, u.text)
	case "length":
		return slices.Contains(values, u.length)
	case "place":
		return values[0] == "nested" && u.nested || values[0] == "optional" && u.optional || values[0] == "required" && !u.optional
	case "has":
		return slices.ContainsFunc(values, u.has)
	}
	unknownTerm(key, values[0])
	return false
}

func (u *unit) has(part string) bool {
	switch part {
	case "anything":
		return len(u.text) > len("%d")
	case "width":
		return u.width != ""
	case "precision":
		return u.precision != ""
	case "*":
		return u.width == "*" || u.precision == "*"
	}
	return strings.Contains(u.flags, part)
}
