package index

import (
	"fmt"
	"io"
	"strings"
	"sync"
	"time"
)

const (
	barWidth       = 20
	redrawInterval = 100 * time.Millisecond
)

// Progress draws one line on a terminal while downloads run. A nil Progress draws nothing.
// It uses no escape sequence, so any console can show it.
type Progress struct {
	mu                       sync.Mutex
	terminal                 io.Writer
	expected, started, ended int
	partial                  float64 // the sum of the fractions that running downloads have reached
	received                 int64
	drawn                    time.Time
	width                    int // of the line on the screen
}

// NewProgress returns a Progress that draws on terminal.
func NewProgress(terminal io.Writer) *Progress { return &Progress{terminal: terminal} }

// Expect announces one download to come.
func (p *Progress) Expect() { p.locked(func() { p.expected++ }) }

// Pause takes the line off the screen while print runs.
func (p *Progress) Pause(print func()) {
	if p != nil {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.erase()
	}
	print()
}

func (p *Progress) locked(change func()) {
	if p != nil {
		p.mu.Lock()
		defer p.mu.Unlock()
		change()
	}
}

func (p *Progress) erase() {
	if p.width > 0 {
		fmt.Fprintf(p.terminal, "\r%*s\r", p.width, "")
	}
	p.width, p.drawn = 0, time.Time{}
}

func (p *Progress) draw() {
	if time.Since(p.drawn) < redrawInterval {
		return
	}
	total := max(p.expected, p.started)
	bar := strings.Repeat("=", int(barWidth*(float64(p.ended)+p.partial)/float64(total)))
	line := fmt.Sprintf("Downloading [%-*s] %d of %d done, %.1f MB", barWidth, bar, p.ended, total, float64(p.received)/1e6)
	fmt.Fprintf(p.terminal, "\r%-*s", p.width, line)
	p.width, p.drawn = max(p.width, len(line)), time.Now()
}

// A meter follows one file, through all its attempts.
type meter struct {
	progress *Progress
	size     int64 // zero or less if it is not known
	fraction float64
}

func (p *Progress) start() *meter {
	p.locked(func() { p.started++ })
	return &meter{progress: p}
}

func (m *meter) Write(data []byte) (int, error) {
	p := m.progress
	p.locked(func() {
		if m.size > 0 {
			step := min(float64(len(data))/float64(m.size), 1-m.fraction)
			m.fraction += step
			p.partial += step
		}
		p.received += int64(len(data))
		p.draw()
	})
	return len(data), nil
}

func (m *meter) stop() {
	p := m.progress
	p.locked(func() {
		p.partial -= m.fraction
		if p.ended++; p.ended == p.started {
			p.erase()
		}
	})
}
