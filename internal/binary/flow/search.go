package flow

// A search in assembly goes through blocks of 32 bytes until its hitList may overflow, or until
// fewer than searchMargin bytes are left. It returns how many bytes it has done, and how many hits
// it has put in the list. The portable code takes the rest, which on other processors is everything.
const (
	searchMargin = 32 + 3
	mostHits     = 256
)

// A hitList holds offsets from the start of the data that was searched.
type hitList [mostHits]uint32
