package flow

// A Derivation says of one function where each pointer that it uses comes from: "the word at offset 8
// of the second parameter". Analyze has no name for what is loaded, which keeps it fast. This is for
// the few functions in which a chain of loads matters.
//
// It errs towards not knowing: a value that differs between paths has no source.
type Derivation struct {
	Entry   uint64
	Sources []Source // by Term.Source; the first stands for none
	Touches []Touch
	Calls   []DerivedCall
	Tests   []Test
	Returns []Term

	edges     [][2]int32
	returning []bool // by block
}

// A SourceKind says how a value came into a function.
type SourceKind uint8

// The kinds of source.
const (
	Nowhere   SourceKind = iota // nothing is known
	Number                      // the Offset of its term is the value
	InFile                      // the Offset is an address in this file
	OnStack                     // the Offset is from the stack pointer at the entry
	Parameter                   // number N
	Imported                    // the address of the symbol Name
	Returned                    // by Calls[N]
	Written                     // by Calls[N], to the place on the stack that From points to
	Loaded                      // Size bytes at From
	Masked                      // the bits N of From
)

// A Source is a value that the function does not compute, or a few bits of one.
type Source struct {
	Kind SourceKind
	Size uint8
	N    uint64
	From Term
	Name string
}

// A Term is a source, plus an offset, plus an unknown amount if it is Indexed.
type Term struct {
	Source  int32
	Indexed bool
	Offset  int64
}

// Plain reports whether t is its source and no more.
func (t Term) Plain() bool { return t.Source != 0 && t.Offset == 0 && !t.Indexed }

// A Touch is a load, a store or, if its Size is zero, the computing of an address, outside the stack and the file.
type Touch struct {
	Site
	At    Term
	Size  int64
	Store bool
	Value Term // what is stored
}

// A DerivedCall is a call, or a jump that stands for one.
type DerivedCall struct {
	Site
	Target Term
	Args   [maxArgs]Term // the argument registers, whether or not the callee takes that many

	stack []slot // from the stack pointer on, with offsets from it
}

// A Test is a branch on two values, of which Size bytes are compared. Equal and Unequal are the
// blocks that it goes to, or negative if it asks something else.
type Test struct {
	Site
	Left, Right    Term
	Size           uint8
	Equal, Unequal int32
}

// Size is the cost, in steps of work, of Reaches.
func (d *Derivation) Size() int { return 1 + len(d.edges)/4 }

// Returning reports whether a block leads to a return. What is said of one that does not may be wrong: a call
// that never returns is often followed by an exception's clean-up, for which the registers hold other things.
func (d *Derivation) Returning(block int32) bool { return d.returning[block] }

func (d *Derivation) findReturning(ends []int32) {
	d.returning = make([]bool, len(d.edges))
	for _, block := range ends {
		d.returning[block] = true
	}
	(&Function{edges: d.edges}).spreadBackward(d.returning)
}

// Reaches reports whether control can come from the entry to a block without taking a barred edge.
func (d *Derivation) Reaches(block int32, barred func(from, to int32) bool) bool {
	reached := make([]bool, len(d.edges))
	reached[0] = true
	for pending := []int32{0}; len(pending) > 0 && !reached[block]; pending = pending[1:] {
		for _, to := range d.edges[pending[0]] {
			if to != none && !reached[to] && !barred(pending[0], to) {
				reached[to], pending = true, append(pending, to)
			}
		}
	}
	return reached[block]
}
