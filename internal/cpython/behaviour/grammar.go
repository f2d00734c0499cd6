package behaviour

import "strings"

// The grammars take every unit that any version has. The table says which versions have which.

func isOneOf(c byte, set string) bool { return strings.IndexByte(set, c) >= 0 }

// span splits text after its leading bytes of the set.
func span(text, set string) (head, rest string) {
	i := 0
	for i < len(text) && isOneOf(text[i], set) {
		i++
	}
	return text[:i], text[i:]
}

// take splits text after its first byte, if that is of the set.
func take(text, set string) (head, rest string) {
	if text != "" && isOneOf(text[0], set) {
		return text[:1], text[1:]
	}
	return "", text
}

// parseUnits reads a format of PyArg_ParseTuple.
func parseUnits(format string, keywords bool) (units []unit) {
	if end := strings.IndexAny(format, ":;"); end >= 0 {
		format = format[:end] // the rest is for error messages
	}
	depth, optional := 0, false
	for format != "" {
		size := 1
		switch c := format[0]; {
		case c == '(':
			depth++
		case c == ')' && depth > 0:
			depth--
		case c == '|' && depth == 0:
			optional = true
		case c == '$' && depth == 0 && keywords:
		default:
			var known bool
			size, known = parseUnit(format)
			u := unit{text: format[:size], name: format[:size], nested: depth > 0, optional: optional}
			if !known {
				return append(units, unit{text: u.text, name: unknownUnit, optional: optional})
			}
			units = append(units, u)
		}
		format = format[size:]
	}
	if depth > 0 {
		units = append(units, unit{text: "(", name: unknownUnit, optional: optional})
	}
	return units
}

func parseUnit(format string) (size int, known bool) {
	suffix := func(from int, set string) int {
		s, _ := take(format[from:], set)
		return from + len(s)
	}
	switch c := format[0]; {
	case isOneOf(c, "bBhHiIlkLKnfdDcCpSYU"):
		return 1, true
	case isOneOf(c, "szy"):
		return suffix(1, "#*"), true
	case isOneOf(c, "uZ"):
		return suffix(1, "#"), true
	case c == 'O':
		return suffix(1, "!&"), true
	case c == 'e' && suffix(1, "st") == 2:
		return suffix(2, "#"), true
	case strings.HasPrefix(format, "w*"):
		return 2, true
	}
	return suffix(1, "#"), false
}

// A group is a pair of brackets in a format of Py_BuildValue, or the whole of it.
type group struct {
	closer byte
	items  int
}

// buildUnits reads a format of Py_BuildValue. It gives up, without a verdict, at a stray "#", "&" or
// closing bracket, which CPython may never get to.
func buildUnits(format string, calls bool) (units []unit) {
	open := []group{{}}
	for {
		var separators string
		separators, format = span(format, " \t,:")
		inner := &open[len(open)-1]
		if format == "" && len(open) > 1 {
			return append(units, unit{text: "an unclosed bracket", name: unknownUnit})
		}
		if format == "" || len(open) > 1 && format[0] == inner.closer {
			units = append(units, inner.end(separators, calls)...)
			if format == "" {
				return units
			}
			open, format = open[:len(open)-1], format[1:]
			continue
		}
		inner.items++
		c, suffix := format[0], ""
		switch {
		case isOneOf(c, "#&)]}"):
			return nil
		case isOneOf(c, "([{"):
			open = append(open, group{closer: ")]}"[strings.IndexByte("([{", c)]})
		case isOneOf(c, "szyuU"):
			suffix, _ = take(format[1:], "#")
		case isOneOf(c, "NSO"):
			suffix, _ = take(format[1:], "&")
		case !isOneOf(c, "bBhHiIlkLKnfdDcCp"):
			return append(units, unit{text: format[:1], name: unknownUnit})
		}
		text := format[:1+len(suffix)]
		units, format = append(units, unit{text: text, name: text}), format[len(text):]
	}
}

// end returns what is wrong with a group that ends in these separators.
func (g group) end(separators string, calls bool) []unit {
	switch {
	case g.closer == '}' && g.items%2 == 1:
		return []unit{{text: "a key without a value", name: unknownUnit}}
	case separators == "":
	case g.closer != 0 || g.items > 1:
		return []unit{{text: separators, name: trailing}}
	case calls && g.items == 1:
		return []unit{{text: separators, name: trailingSole}}
	}
	return nil
}

// percentUnits reads a format of PyUnicode_FromFormat.
func percentUnits(format string) (units []unit) {
	for {
		start := strings.IndexByte(format, '%')
		if start < 0 {
			return units
		}
		var u unit
		rest := format[start+1:]
		u.flags, rest = span(rest, "-0#")
		u.width, rest = count(rest)
		if after, ok := strings.CutPrefix(rest, "."); ok {
			u.precision, rest = count(after)
		}
		if u.length, rest = take(rest, "lztj"); u.length == "l" && strings.HasPrefix(rest, "l") {
			u.length, rest = "ll", rest[1:]
		}
		conversions := "diouxX"
		switch u.length {
		case "":
			conversions = "diouxXsVcpUSRATN%"
		case "l":
			conversions = "diouxXsV"
		}
		if u.name, rest = take(rest, conversions); u.name == "" {
			return append(units, unit{text: format[start : len(format)-len(rest)+min(len(rest), 1)], name: unknownUnit})
		}
		u.text = format[start : len(format)-len(rest)]
		units, format = append(units, u), rest
	}
}

// count splits a width or a precision from text.
func count(text string) (digits, rest string) {
	if star, rest := take(text, "*"); star != "" {
		return star, rest
	}
	return span(text, "0123456789")
}
