package object

// parseWasm reads a module's imports and exports, and the dynamic linking section that makes
// it a side module.
func parseWasm(v view) *File {
	const customSection, importSection, exportSection = 0, 2, 7
	f := &File{Format: Wasm, Arch: "wasm32", PointerSize: 4, Executable: true}
	if version := v.u32(4); version>>16 != 0 {
		return f // a component
	} else if version != 1 {
		fail("unknown version %d", version)
	}
	weak := map[string]bool{}
	for c := (cursor{v, 8}); c.more(); {
		id := c.next()
		section := c.take(c.uleb(), "a section")
		switch id {
		case customSection:
			switch section.wasmName() {
			case "dylink.0":
				readDylink(section, f, weak)
				f.Executable = false
			case "dylink":
				f.Executable = false
			}
		case importSection:
			readWasmImports(section, f)
		case exportSection:
			for range section.uleb() {
				f.Exports = append(f.Exports, Export{Name: section.wasmName()})
				section.next() // kind
				section.uleb() // index
			}
		}
	}
	for i := range f.Imports {
		f.Imports[i].Weak = weak[f.Imports[i].Name]
	}
	f.tidyImports()
	return f
}

func (c *cursor) wasmName() string {
	c.spend(entryCost)
	return string(c.take(c.uleb(), "a name").data)
}

func readDylink(c *cursor, f *File, weak map[string]bool) {
	const needed, importInfo, weakBinding = 2, 4, 1
	for c.more() {
		kind := c.next()
		part := c.take(c.uleb(), "the dynamic linking section")
		switch kind {
		case needed:
			for range part.uleb() {
				f.Needed = append(f.Needed, Library{Name: part.wasmName()})
			}
		case importInfo:
			for range part.uleb() {
				part.wasmName() // module
				name := part.wasmName()
				weak[name] = part.uleb()&weakBinding != 0
			}
		}
	}
}

func readWasmImports(c *cursor, f *File) {
	const function, table, memory, global, tag = 0, 1, 2, 3, 4
	valueType := func() {
		if t := c.next(); t == 0x63 || t == 0x64 { // a reference, followed by what it refers to
			c.sleb()
		}
	}
	limits := func() {
		flags := c.next()
		if c.uleb(); flags&1 != 0 {
			c.uleb()
		}
	}
	for range c.uleb() {
		module, name := c.wasmName(), c.wasmName()
		switch kind := c.next(); kind {
		case function:
			c.uleb()
		case table:
			valueType()
			limits()
		case memory:
			limits()
		case global:
			valueType()
			c.next()
		case tag:
			c.next()
			c.uleb()
		default:
			fail("unknown kind of import %d", kind)
		}
		// Calls come through "env", and addresses through the two GOT modules.
		if module == "env" || module == "GOT.func" || module == "GOT.mem" {
			module = ""
		}
		f.Imports = append(f.Imports, Import{Name: name, Library: module})
	}
}
