package flow

import (
	"math/rand/v2"
	"testing"
)

// A node dominates another if the other cannot be reached without it. Random graphs have loops with several entries.
func TestDominators(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for range 300 {
		g := make(adjacency, 2+random.IntN(12))
		for node := range g {
			for range 1 + random.IntN(2) {
				g[node] = append(g[node], random.Int32N(int32(len(g))))
			}
		}
		dominators, reachable := g.dominators(0), g.reach(0, nil)
		for first := int32(1); int(first) < len(g); first++ {
			without := g.reach(0, func(node int32) bool { return node == first })
			for second := range int32(len(g)) {
				above := second
				for above != first && above > 0 {
					above = dominators[above]
				}
				if reachable[second] && (above == first) == without[second] {
					t.Fatalf("%v: dominators are %v, but %d is reached without %d: %v", g, dominators, second, first, without[second])
				}
			}
		}
	}
}
