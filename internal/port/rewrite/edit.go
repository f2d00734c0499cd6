package rewrite

import (
	"cmp"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/port/csrc"
)

// An edit replaces the bytes from pos up to end.
type edit struct {
	pos, end int
	text     string
}

func (p *pass) replace(s csrc.Span, text string) edit {
	return edit{p.Tokens[s.Start].Pos, p.Tokens[s.End-1].End, text}
}

func (p *pass) before(i int, text string) edit { return edit{p.Tokens[i].Pos, p.Tokens[i].Pos, text} }
func (p *pass) after(i int, text string) edit  { return edit{p.Tokens[i].End, p.Tokens[i].End, text} }

// try takes a group of edits, unless one touches an earlier edit. A later pass then finds them again.
func (p *pass) try(edits ...edit) bool {
	if slices.ContainsFunc(edits, func(e edit) bool { return p.touched[e.pos] || p.touched[e.end] }) {
		return false
	}
	for _, e := range edits {
		for pos := e.pos; pos <= e.end; pos++ {
			p.touched[pos] = true
		}
	}
	p.edits = append(p.edits, edits...)
	return true
}

func (p *pass) sortedEdits() []edit {
	slices.SortStableFunc(p.edits, func(a, b edit) int { return cmp.Or(cmp.Compare(a.pos, b.pos), cmp.Compare(a.end, b.end)) })
	return p.edits
}

// apply makes sorted edits. One that overlaps the one before starts where that ends.
func apply(src string, edits []edit) string {
	var out strings.Builder
	done := 0
	for _, e := range edits {
		out.WriteString(src[done:max(done, e.pos)])
		out.WriteString(e.text)
		done = max(done, e.end)
	}
	return out.String() + src[done:]
}

// lines gives new text the file's line ends.
func (p *pass) lines(text string) string {
	return strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\n", p.Newline())
}

// lineStart returns the start of the line that holds an offset, and whether only blanks come between.
func (p *pass) lineStart(pos int) (int, bool) {
	start := strings.LastIndexAny(p.Src[:pos], "\r\n") + 1
	return start, strings.TrimLeft(p.Src[start:pos], " \t") == ""
}

// lineEnd returns the start of the next line, and whether only blanks come between.
func (p *pass) lineEnd(pos int) (int, bool) {
	rest := strings.TrimLeft(p.Src[pos:], " \t")
	for _, newline := range []string{"\r\n", "\n", "\r"} {
		if strings.HasPrefix(rest, newline) {
			return len(p.Src) - len(rest) + len(newline), true
		}
	}
	return pos, false
}

// remove deletes a statement, and its lines if nothing else is on them.
func (p *pass) remove(s csrc.Span) edit {
	e := p.replace(s, "")
	start, first := p.lineStart(e.pos)
	end, last := p.lineEnd(e.end)
	if !first || !last {
		e.end = len(p.Src) - len(strings.TrimLeft(p.Src[e.end:], " \t"))
		return e
	}
	// It leaves one empty line where it had one on each side.
	if next, empty := p.lineEnd(end); empty && start > 0 {
		if _, emptyBefore := p.lineStart(max(0, start-len(p.Newline()))); emptyBefore {
			end = next
		}
	}
	return edit{start, end, ""}
}

// insertLines puts whole lines after the statement that a token ends.
func (p *pass) insertLines(last int, text string) edit {
	pos, alone := p.lineEnd(p.Tokens[last].End)
	if !alone {
		text = "\n" + text
	}
	return edit{pos, pos, p.lines(text)}
}

// endsItem reports whether a token ends a declaration or a function at file scope.
func (p *pass) endsItem(i int) bool {
	if open := p.Parent(i); open != 0 && !p.Is(open-2, "extern") {
		return false
	}
	fn := p.FunctionAt(i)
	return p.Is(i, ";") || fn != nil && fn.Body.End == i
}

// A need is an #include or a #define that must come before some tokens.
type need struct {
	text   string
	first  int   // the offset of the first token
	branch int32 // the innermost that holds them all
}

func (p *pass) need(user csrc.Token, text string) {
	i := slices.IndexFunc(p.needs, func(n need) bool { return n.text == text })
	if i < 0 {
		p.needs = append(p.needs, need{text, user.Pos, user.Branch})
		return
	}
	n := &p.needs[i]
	n.first = min(n.first, user.Pos)
	for !p.Encloses(n.branch, user.Branch) {
		n.branch = p.Branches[n.branch].Parent
	}
}

func (p *pass) addNeeds() {
	slices.SortStableFunc(p.needs, func(a, b need) int { return -cmp.Compare(a.text[:2], b.text[:2]) }) // #include, then #define
	for _, n := range p.needs {
		if strings.HasPrefix(n.text, "#define") {
			n.text = "\n" + n.text
		}
		p.edits = append(p.edits, p.place(n))
	}
}

// place puts a need after the file's first run of includes, which must hold Python.h if the file names it.
func (p *pass) place(n need) edit {
	firstCode := p.Token(1).Pos
	if p.CodeEnd == 1 {
		firstCode = len(p.Src)
	}
	pos, python := -1, -1
	for _, d := range p.Directives {
		name, _ := d.Include()
		if d.End > n.first || !p.atFileScope(d.Pos) {
			continue
		}
		if strings.HasSuffix(name, "Python.h") && python < 0 {
			python = d.Pos
		}
		// After a conditional include comes its #endif.
		suits := p.Encloses(d.Branch, n.branch) && (name != "" || d.Name == "endif" && pos < python)
		if suits && (d.Pos < firstCode || pos <= python) {
			pos = d.End
		}
	}
	if pos >= 0 {
		return edit{pos, pos, p.lines(n.text)}
	}
	// There is no include to follow, so it goes at the top: inside an include guard, and below the opening comment.
	pos = firstCode
	if len(p.Directives) > 0 {
		pos = min(pos, p.Directives[0].Pos)
	}
	if guard := p.Guard(); guard != 0 && p.Encloses(guard, n.branch) {
		pos = p.Directives[1].End
	}
	text := strings.TrimPrefix(n.text, "\n") + "\n"
	if _, first := p.lineStart(pos); !first && pos > p.Start() {
		text = "\n" + text
	}
	return edit{pos, pos, p.lines(text)}
}

// atFileScope reports whether an offset lies between two items of the file.
func (p *pass) atFileScope(pos int) bool {
	next, _ := slices.BinarySearchFunc(p.Tokens[1:p.CodeEnd], pos, func(t csrc.Token, pos int) int { return t.Pos - pos })
	return next == 0 || p.endsItem(next) || p.Is(next, "{") && p.Is(next-2, "extern")
}
