package flow

import "slices"

// An adjacency lists, by node, the nodes that its edges lead to.
type adjacency [][]int32

// reversed returns the graph with every edge turned round.
func (g adjacency) reversed() adjacency {
	degrees, edges := make([]int, len(g)), 0
	for _, next := range g {
		for _, to := range next {
			degrees[to]++
			edges++
		}
	}
	back, room := make(adjacency, len(g)), make([]int32, edges)
	for node, degree := range degrees {
		back[node], room = room[:0:degree], room[degree:]
	}
	for from, next := range g {
		for _, to := range next {
			back[to] = append(back[to], int32(from))
		}
	}
	return back
}

// reach marks the nodes that can be reached from start. It enters none that avoid holds for.
func (g adjacency) reach(start int32, avoid func(node int32) bool) []bool {
	reached := make([]bool, len(g))
	reached[start] = true
	for pending := []int32{start}; len(pending) > 0; pending = pending[1:] {
		for _, to := range g[pending[0]] {
			if !reached[to] && (avoid == nil || !avoid(to)) {
				reached[to], pending = true, append(pending, to)
			}
		}
	}
	return reached
}

// postorder returns the nodes that can be reached from root, each after those that it first led to.
func (g adjacency) postorder(root int32) (order []int32) {
	type visit struct{ node, edge int32 }
	seen := make([]bool, len(g))
	seen[root] = true
	for stack := []visit{{node: root}}; len(stack) > 0; {
		top := &stack[len(stack)-1]
		if int(top.edge) == len(g[top.node]) {
			order, stack = append(order, top.node), stack[:len(stack)-1]
			continue
		}
		to := g[top.node][top.edge]
		if top.edge++; !seen[to] {
			seen[to], stack = true, append(stack, visit{node: to})
		}
	}
	return order
}

// dominators returns, for each node, the last one that every way to it from root passes, or none if
// there is no way. The method is Cooper, Harvey and Kennedy's, which allows loops with several entries.
func (g adjacency) dominators(root int32) []int32 {
	order, back := g.postorder(root), g.reversed()
	rank := make([]int, len(g))
	for i, node := range order {
		rank[node] = i
	}
	dominators := slices.Repeat([]int32{none}, len(g))
	dominators[root] = root
	common := func(a, b int32) int32 {
		for a != none && a != b {
			if rank[a] < rank[b] {
				a = dominators[a]
			} else {
				b = dominators[b]
			}
		}
		return b
	}
	for changed := true; changed; {
		changed = false
		for _, node := range slices.Backward(order[:len(order)-1]) {
			nearest := int32(none)
			for _, from := range back[node] {
				if dominators[from] != none {
					nearest = common(nearest, from)
				}
			}
			changed = changed || dominators[node] != nearest
			dominators[node] = nearest
		}
	}
	return dominators
}
