package index

import (
	"fmt"
	"io"
	"strings"
	"sync"
	"time"

	"github.com/abikit/abikit/internal/text"
)

const (
	barWidth       = 20
	redrawInterval = 100 * time.Millisecond
)

// Progress draws one line on a terminal while downloads run. A nil Progress draws nothing.
// It uses no escape sequence, so any console can show it.
type Progress struct {
	mu              sync.Mutex
	terminal        io.Writer
	active, ended   int
	received, total int64
	drawn           time.Time
	width           int // of the line on the screen
}

// NewProgress returns a Progress that draws on terminal.
func NewProgress(terminal io.Writer) *Progress { return &Progress{terminal: terminal} }

// Pause takes the line off the screen while print runs.
func (p *Progress) Pause(print func()) {
	if p != nil {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.erase()
	}
	print()
}

func (p *Progress) erase() {
	if p.width > 0 {
		fmt.Fprintf(p.terminal, "\r%*s\r", p.width, "")
	}
	p.width, p.drawn = 0, time.Time{}
}

func (p *Progress) update(change func()) {
	if p == nil {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	change()
	if p.active == 0 {
		p.erase()
	} else if time.Since(p.drawn) >= redrawInterval {
		total := max(p.total, p.received, 1)
		bar := strings.Repeat("=", int(barWidth*p.received/total))
		line := fmt.Sprintf("Downloading [%-*s] %.1f of %.1f MB, %s",
			barWidth, bar, float64(p.received)/1e6, float64(total)/1e6, text.Count(p.active+p.ended, "wheel"))
		fmt.Fprintf(p.terminal, "\r%-*s", p.width, line)
		p.width, p.drawn = max(p.width, len(line)), time.Now()
	}
}

// A meter counts the bytes of one download.
type meter struct {
	progress       *Progress
	received, size int64
}

func (p *Progress) start(size int64) *meter {
	m := &meter{progress: p, size: max(size, 0)}
	p.update(func() { p.active++; p.total += m.size })
	return m
}

func (m *meter) Write(data []byte) (int, error) {
	m.received += int64(len(data))
	m.progress.update(func() { m.progress.received += int64(len(data)) })
	return len(data), nil
}

func (m *meter) stop() {
	p := m.progress
	p.update(func() { p.active--; p.ended++; p.total += m.received - m.size })
}
