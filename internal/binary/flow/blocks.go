package flow

// destination returns the op that o jumps to, or none.
func (g *graph) destination(o *op) int32 {
	switch o.code {
	case opJump, opBranch:
		return g.opAt(uint64(o.imm))
	case opIndirect:
		return g.hub
	}
	return none
}

// split cuts the ops into blocks.
func (g *graph) split() {
	const leader = 1
	g.blockOf = zeroed(g.blockOf, len(g.ops)+1)
	for i := range g.ops {
		if o := &g.ops[i]; o.code > opCall {
			g.blockOf[i+1] = leader
			if to := g.destination(o); to != none {
				g.blockOf[to] = leader
			}
		}
	}
	g.blocks = g.blocks[:0]
	first := int32(0)
	for end := int32(1); int(end) <= len(g.ops); end++ {
		if g.blockOf[end] == leader {
			last := &g.ops[end-1]
			b := block{first: first, end: end, next: [2]int32{none, g.destination(last)}}
			if last.code <= opCall || last.code == opBranch {
				b.next[0] = end
			}
			g.blockOf[first] = int32(len(g.blocks))
			g.blocks, first = append(g.blocks, b), end
		}
	}
	g.order()
}

// order puts the reachable blocks in reverse postorder, and turns their edges from ops into blocks.
func (g *graph) order() {
	type visit struct{ block, edge int32 }
	g.position = zeroed(g.position, len(g.blocks))
	postorder, position := g.postorder[:0], g.position
	position[0] = none
	for stack := []visit{{}}; len(stack) > 0; {
		top := &stack[len(stack)-1]
		if top.edge == 2 {
			postorder = append(postorder, g.blocks[top.block])
			position[top.block] = int32(len(postorder))
			stack = stack[:len(stack)-1]
			continue
		}
		to := g.blocks[top.block].next[top.edge]
		if top.edge++; to != none && position[g.blockOf[to]] == 0 {
			position[g.blockOf[to]] = none
			stack = append(stack, visit{block: g.blockOf[to]})
		}
	}
	count := int32(len(postorder))
	g.postorder = postorder
	g.blocks = g.blocks[:count]
	for i, b := range postorder {
		for edge, to := range b.next {
			if to != none {
				b.next[edge] = count - position[g.blockOf[to]]
			}
		}
		g.blocks[int(count)-1-i] = b
	}
	g.blocks[0].ways++
	for _, b := range g.blocks {
		for _, to := range b.next {
			if to != none {
				g.blocks[to].ways++
			}
		}
	}
}
