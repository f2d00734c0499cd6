package flow

import "slices"

const maxCells = 1024

// A cell is a part of the stack whose content is known.
type cell struct {
	offset, end int64
	value       Value
}

// A Frame is what is known of the stack.
type Frame struct {
	cells []cell // in order, and disjoint
	owned bool   // no other Frame shares cells
}

func (f *Frame) share() Frame {
	f.owned = false
	return *f
}

// find returns the first cell that ends after offset.
func (f *Frame) find(offset int64) int {
	low, high := 0, len(f.cells)
	for low < high {
		if middle := (low + high) / 2; f.cells[middle].end > offset {
			high = middle
		} else {
			low = middle + 1
		}
	}
	return low
}

// part returns the bytes of c from offset to end.
func (c cell) part(offset, end int64) cell {
	v := c.value
	if offset != c.offset && v.Kind != Const {
		v = Value{}
	} else if v.Kind == Const {
		v.N >>= 8 * (offset - c.offset)
	}
	return cell{offset, end, narrow(v, uint8(end-offset))}
}

// Read returns up to eight bytes at an offset from the stack pointer at entry.
func (f *Frame) Read(offset int64, size int) Value {
	i, end := f.find(offset), offset+int64(size)
	if i < len(f.cells) && f.cells[i].offset <= offset && end <= f.cells[i].end {
		return f.cells[i].part(offset, end).value
	}
	v := constant(0)
	for at := offset; at < end; i++ {
		if i == len(f.cells) || f.cells[i].offset > at || f.cells[i].value.Kind != Const {
			return Value{}
		}
		piece := f.cells[i].part(at, min(end, f.cells[i].end))
		v.N |= piece.value.N << (8 * (at - offset))
		v.Doubt |= piece.value.Doubt
		at = piece.end
	}
	return v
}

func (f *Frame) write(offset, size int64, v Value) {
	end := offset + size
	if end <= offset {
		return
	}
	i := f.find(offset)
	j := i
	for j < len(f.cells) && f.cells[j].offset < end {
		j++
	}
	replacement := make([]cell, 0, 3)
	if i < j && f.cells[i].offset < offset && f.cells[i].value.Kind == Const {
		replacement = append(replacement, f.cells[i].part(f.cells[i].offset, offset))
	}
	if size <= 8 && (v.Kind != Unknown || v.Marks&^Inherited != 0) && len(f.cells) < maxCells {
		replacement = append(replacement, cell{offset, end, narrow(v, uint8(size))})
	}
	if i < j && f.cells[j-1].end > end && f.cells[j-1].value.Kind == Const {
		replacement = append(replacement, f.cells[j-1].part(end, f.cells[j-1].end))
	}
	if slices.Equal(f.cells[i:j], replacement) {
		return
	}
	if !f.owned {
		f.cells, f.owned = append(make([]cell, 0, len(f.cells)+4), f.cells...), true
	}
	f.cells = slices.Replace(f.cells, i, j, replacement...)
}

// forget drops the object at offset, and the objects on the stack that it points to.
// An object is taken to end at a gap wider than padding.
func (f *Frame) forget(offset int64) {
	end := offset + 8
	var inner []int64
	for _, c := range f.cells[f.find(offset):] {
		if c.offset-end > 16 {
			break
		}
		if end = max(end, c.end); c.value.Is(Stack) {
			inner = append(inner, int64(c.value.N))
		}
	}
	f.write(offset, end-offset, Value{})
	for _, offset := range inner {
		f.forget(offset)
	}
}

// joinFrame keeps in f what also holds in the machine's frame, and reports whether that changed f.
func (m *machine) joinFrame(f *Frame) bool {
	other := &m.frame
	if len(f.cells) == len(other.cells) && (len(f.cells) == 0 || &f.cells[0] == &other.cells[0]) {
		return false
	}
	cells := m.joined[:0]
	keep := func(c *cell, v Value) {
		free := len(cells) == 0 || cells[len(cells)-1].end <= c.offset
		if free && (v.Kind != Unknown || v.Marks != 0) {
			cells = append(cells, cell{c.offset, c.end, v})
		}
	}
	for mine, theirs := f.cells, other.cells; len(mine) > 0 || len(theirs) > 0; {
		switch {
		case len(mine) > 0 && len(theirs) > 0 && mine[0] == theirs[0]:
			keep(&mine[0], mine[0].value)
			mine, theirs = mine[1:], theirs[1:]
		case len(theirs) == 0 || len(mine) > 0 && mine[0].offset < theirs[0].end:
			keep(&mine[0], m.join(mine[0].value, other.Read(mine[0].offset, int(mine[0].end-mine[0].offset))))
			for len(theirs) > 0 && theirs[0].offset < mine[0].end {
				theirs = theirs[1:]
			}
			mine = mine[1:]
		default:
			keep(&theirs[0], join(Value{}, theirs[0].value))
			theirs = theirs[1:]
		}
	}
	if m.joined = cells; slices.Equal(f.cells, cells) {
		return false
	}
	f.cells = slices.Clone(cells)
	return true
}
