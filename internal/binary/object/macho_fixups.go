package object

func (m *machOFile) relocate(image *Image) {
	// Weak definitions and flat namespaces bind a file to its own exports by name.
	own := make(map[string]uint64, len(m.file.Exports))
	for _, export := range m.file.Exports {
		own[export.Name] = export.Addr
	}
	add := func(fixup Fixup) {
		if fixup.Import != "" && own[fixup.Import] != 0 {
			fixup.Pointer = Pointer{Value: own[fixup.Import] + fixup.Value}
		}
		image.add(fixup)
	}
	if m.chains.size() > 0 {
		for _, fixup := range m.chainedFixups() {
			add(fixup)
		}
		return
	}
	image.Rebases = m.runRebases()
	m.runBinds(func(imp Import, addr, addend uint64) { add(Fixup{addr, Pointer{imp.Name, addend}}) })
}

func (m *machOFile) segmentAddress(index uint64) uint64 {
	if index >= uint64(len(m.segments)) {
		fail("a fixup is in segment %d of %d", index, len(m.segments))
	}
	return m.segments[index].Addr
}

// runRebases interprets the rebase opcodes of LC_DYLD_INFO.
func (m *machOFile) runRebases() (rebases []Rebase) {
	rebases = make([]Rebase, 0, min(2*m.rebases.size(), 1<<20))
	c, word, addr := cursor{view: m.rebases}, m.wordSize(), uint64(0)
	rebase := func(count, skip uint64) {
		for range count {
			c.spend(entryCost)
			value, _ := m.file.Uint(addr, int(word))
			rebases = append(rebases, Rebase{addr, value})
			addr += word + skip
		}
	}
	for c.more() {
		op := c.next()
		switch immediate := op & 0xf; op >> 4 {
		case 0: // done
			return rebases
		case 1: // set the type
		case 2:
			addr = m.segmentAddress(immediate) + c.uleb()
		case 3:
			addr += c.uleb()
		case 4:
			addr += immediate * word
		case 5:
			rebase(immediate, 0)
		case 6:
			rebase(c.uleb(), 0)
		case 7:
			rebase(1, c.uleb())
		case 8:
			rebase(c.uleb(), c.uleb())
		default:
			fail("unknown rebase opcode %#x", op)
		}
	}
	return rebases
}

// runBinds interprets the bind and lazy bind opcodes of LC_DYLD_INFO.
func (m *machOFile) runBinds(visit func(imp Import, addr, addend uint64)) {
	for _, table := range []view{m.binds, m.lazyBinds} {
		var (
			c, word      = cursor{view: table}, m.wordSize()
			name         string
			ordinal      int64
			weak         bool
			addr, addend uint64
		)
		bind := func(count, skip uint64) {
			imp := m.newImport(name, ordinal, weak)
			for range count {
				c.spend(entryCost)
				visit(imp, addr, addend)
				addr += word + skip
			}
		}
		for c.more() {
			op := c.next()
			switch immediate := op & 0xf; op >> 4 {
			case 0, 5: // the end of a lazy entry; set the type
			case 1:
				ordinal = int64(immediate)
			case 2:
				ordinal = int64(c.uleb())
			case 3: // one of the special ordinals
				ordinal = 0
			case 4:
				name, weak = c.name(), immediate&1 != 0
			case 6:
				addend = c.sleb()
			case 7:
				addr = m.segmentAddress(immediate) + c.uleb()
			case 8:
				addr += c.uleb()
			case 9:
				bind(1, 0)
			case 10:
				bind(1, c.uleb())
			case 11:
				bind(1, immediate*word)
			case 12:
				bind(c.uleb(), c.uleb())
			default:
				fail("unknown bind opcode %#x", op)
			}
		}
	}
}
