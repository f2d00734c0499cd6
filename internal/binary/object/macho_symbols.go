package object

import "strings"

// newImport describes a bind to the library with the given ordinal; those below 1 search everywhere.
func (m *machOFile) newImport(name string, ordinal int64, weak bool) Import {
	imp := Import{Name: strings.TrimPrefix(name, "_"), Weak: weak}
	if ordinal > 0 && ordinal <= int64(len(m.file.Needed)) {
		imp.Library = m.file.Needed[ordinal-1].Name
	}
	m.spend(entryCost + len(imp.Library))
	return imp
}

// readSymbols prefers the tables that dyld reads, which stripping cannot remove.
func (m *machOFile) readSymbols() {
	switch {
	case m.chains.size() > 0:
		for _, imp := range m.chainedImports() {
			m.file.Imports = append(m.file.Imports, imp.Import)
		}
	case m.binds.size()+m.lazyBinds.size() > 0:
		m.runBinds(func(imp Import, _, _ uint64) {
			if n := len(m.file.Imports); n == 0 || m.file.Imports[n-1] != imp {
				m.file.Imports = append(m.file.Imports, imp)
			}
		})
	case m.exportTrie.size() == 0:
		m.readSymbolTable()
	}
	m.readExportTrie()
}

// readSymbolTable serves files older than macOS 10.6.
func (m *machOFile) readSymbolTable() {
	const external, private, debug, typeMask, weakReference = 0x01, 0x10, 0xe0, 0x0e, 0x40
	for at := uint64(0); at < m.symbols.size(); at += m.pick(12, 16) {
		kind, description := m.symbols.u8(at+4), m.symbols.u16(at+6)
		if kind&(external|private|debug) != external {
			continue
		}
		name := m.names.cstring(m.symbols.u32(at))
		if kind&typeMask == 0 {
			m.file.Imports = append(m.file.Imports, m.newImport(name, int64(description>>8), description&weakReference != 0))
		} else {
			m.file.Exports = append(m.file.Exports, Export{Name: strings.TrimPrefix(name, "_"), Addr: m.symbols.word(at + 8)})
		}
	}
}

func (m *machOFile) readExportTrie() {
	const reexport = 0x08
	type node struct {
		offset uint64
		prefix string
	}
	if m.exportTrie.size() == 0 {
		return
	}
	visited := make([]bool, m.exportTrie.size())
	for pending := []node{{}}; len(pending) > 0; {
		n := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		c := cursor{m.exportTrie, n.offset}
		size := c.uleb()
		if visited[n.offset] {
			fail("the export trie has a cycle")
		}
		visited[n.offset] = true
		if terminal := c.take(size, c.what); size > 0 {
			export := Export{Name: strings.TrimPrefix(n.prefix, "_")}
			if terminal.uleb()&reexport == 0 {
				export.Addr = m.base + terminal.uleb()
			}
			m.file.Exports = append(m.file.Exports, export)
		}
		for range c.next() {
			c.spend(len(n.prefix))
			prefix := n.prefix + c.name()
			pending = append(pending, node{c.uleb(), prefix})
		}
	}
}
