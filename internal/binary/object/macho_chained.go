package object

type chainedImport struct {
	Import
	addend uint64
}

// chainedImports reads the import table of LC_DYLD_CHAINED_FIXUPS.
func (m *machOFile) chainedImports() []chainedImport {
	const plain, withAddend, withAddend64 = 1, 2, 3
	format := m.chains.u32(20)
	if format < plain || format > withAddend64 || m.chains.u32(24) != 0 {
		fail("unknown format of chained imports")
	}
	size := uint64(2) << format
	table := m.chains.array(m.chains.u32(8), m.chains.u32(16), size, "the chained imports")
	names := m.chains.from(m.chains.u32(12), "the names of chained imports")
	var imports []chainedImport
	for at := uint64(0); at < table.size(); at += size {
		entry := table.u32(at)
		ordinal, weak, name, addend := entry&0xff, entry>>8&1, entry>>9, uint64(0)
		switch format {
		case withAddend:
			addend = signExtend(table.u32(at+4), 32)
		case withAddend64:
			ordinal, weak, name, addend = entry&0xffff, entry>>16&1, table.u32(at+4), table.u64(at+8)
		}
		imports = append(imports, chainedImport{m.newImport(names.cstring(name), int64(ordinal), weak != 0), addend})
	}
	return imports
}

// chainedFixups walks the chain of pointers in each page. Chains only run forward, so they end.
func (m *machOFile) chainedFixups() (fixups []Fixup) {
	const (
		pointer64, pointer64Offset = 2, 6 // the others are for arm64e, firmware and the kernel
		noChain                    = 0xffff
	)
	imports := m.chainedImports()
	starts := m.chains.from(m.chains.u32(4), "the starts of fixup chains")
	for i := range starts.u32(0) {
		offset := starts.u32(4 + 4*i)
		if offset == 0 {
			continue
		}
		segment := starts.from(offset, starts.what)
		format := segment.u16(6)
		if format != pointer64 && format != pointer64Offset {
			continue
		}
		for page := range segment.u16(20) {
			segment.spend(1)
			first := segment.u16(22 + 2*page)
			if first == noChain {
				continue
			}
			for addr := m.base + segment.u64(8) + page*segment.u16(4) + first; ; {
				segment.spend(entryCost)
				link := m.mapped(m.file, addr, "a fixup chain")
				raw := link.u64(0)
				p := Pointer{Value: raw&(1<<36-1) | raw>>36&0xff<<56}
				if raw>>63 != 0 {
					index := raw & 0xffffff
					if index >= uint64(len(imports)) {
						fail("a fixup chain names import %d of %d", index, len(imports))
					}
					p = Pointer{imports[index].Name, imports[index].addend + raw>>24&0xff}
				} else if format == pointer64Offset {
					p.Value += m.base
				}
				fixups = append(fixups, Fixup{addr, p})
				next := raw >> 51 & 0xfff
				if next == 0 {
					break
				}
				addr += 4 * next
			}
		}
	}
	return fixups
}
