package sample

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"log/slog"
	"maps"
	"net/netip"
	"net/url"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/abikit/abikit/py"
	"github.com/abikit/abikit/py/logging"
)

type Color uint8

const (
	Red Color = iota + 1
	Green
)

type Mode string

type Options struct {
	Retries int `py:",optional"`
	Limit   *py.Timedelta
}

// Fraction travels as Python's class of that name.
type Fraction struct{ top, bottom int }

type Node struct {
	mu    sync.Mutex
	Name  string `py:",readonly"`
	Next  *Node
	Made  time.Time
	Extra any
}

type Secret struct{ code string }

type Table struct{ counts map[string]int }

type Countdown struct{ Left int }

var working atomic.Int64

func defineTypes(m *py.Module) {
	m.Func("moment(value)", echo[time.Time], "")
	m.Func("unix(value)", time.Time.UnixMicro, "")
	m.Func("at(seconds)", func(seconds int64) time.Time { return time.Unix(seconds, 1999).UTC() }, "")
	m.Func("duration(value)", echo[time.Duration], "")
	m.Func("delta(value)", echo[py.Timedelta], "")

	m.Enum("Color", "A colour.", py.Kw("RED", Red), py.Kw("GREEN", Green))
	m.Enum("Mode", "", py.Kw("FAST", Mode("fast")), py.Kw("SAFE", Mode("sûr")))
	m.Func("next_color(value=Color.RED)", func(c Color) Color { return c + 1 }, "")
	m.Func("palette(value)", echo[map[Mode][]Color], "")

	py.Convert(func(a netip.Addr) (string, error) { return a.String(), nil }, netip.ParseAddr)
	py.Convert(func(u *url.URL) (string, error) { return u.String(), nil }, url.Parse)
	py.Convert(func(f Fraction) (*py.Object, error) {
		return py.Eval("__import__('fractions').Fraction(a, b)", py.Kw("a", f.top), py.Kw("b", f.bottom))
	}, func(o *py.Object) (Fraction, error) {
		ratio, err := py.Take[py.Pair[int, int]](o.CallMethod("as_integer_ratio"))
		return Fraction{ratio.Key, ratio.Value}, err
	})
	m.Func("addresses(value)", echo[[]netip.Addr], "")
	m.Func("link(value)", echo[*url.URL], "")
	m.Func("invert(value)", func(f Fraction) Fraction { return Fraction{f.bottom, f.top} }, "")

	m.Func("options(value=None)", echo[Options], "")
	m.Func("keywords(name, **options)", func(name string, o Options) (string, Options) { return name, o }, "")
	m.Func("required(**options)", func(o struct{ Size int }) int { return o.Size }, "")
	m.Func("callers(value)", func(any) string { return string(debug.Stack()) }, "")
	m.Func("quick_callers(text='')", func(string) string { return string(debug.Stack()) }, "")
	// Its arguments overflow the registers, and the frame.
	type mixed struct {
		A int8
		B float32
		C [1]string
	}
	m.Func("spill", func(a mixed, b [3]int16, c bool, d, e, f string, g []int, h any, i uint8, j float32) (string, mixed, [3]int16) {
		return fmt.Sprint(a, b, c, d, e, f, g, h, i, j), a, b
	}, "")
}

func defineState(m *py.Module) {
	node := m.Class("Node(name)", func(name string) *Node { return &Node{Name: name} }, "")
	node.StaticMethod("is_name(text)", func(text string) bool { return text != "" }, "Is it one?")
	node.ClassMethod("root(suffix='')", func(class *py.Object, suffix string) (*Node, error) {
		name, err := py.Take[string](class.Attr("__name__"))
		return &Node{Name: name + suffix}, err
	}, "")
	node.ClassMethod("async load(name)", func(_ *py.Object, _ context.Context, name string) *Node { return &Node{Name: name} }, "")
	node.Method("locked()", func(n *Node) bool { return !n.mu.TryLock() }, "")

	secret := m.Class("Secret(code)", func(code string) *Secret { return &Secret{code} }, "")
	secret.Method("__getstate__", func(s *Secret) []string { return []string{s.code} }, "")
	secret.Method("__setstate__", func(s *Secret, state [1]string) { s.code = state[0] }, "")
	secret.Method("async reveal()", func(s *Secret, _ context.Context) string { return s.code }, "")

	m.Func("forget(callback, times)", func(callback func() (*py.Object, error), times int) {
		for range times {
			_, _ = callback()
		}
	}, "")
}

func defineStreams(m *py.Module) {
	table := m.Class("Table()", func() *Table { return &Table{map[string]int{}} }, "")
	table.Method("__setitem__", func(t *Table, key string, n int) { t.counts[key] = n }, "")
	table.Method("__delitem__", func(t *Table, key string) { delete(t.counts, key) }, "")
	table.Method("__iter__", func(t *Table) py.Iterator[string] { return py.Keys(t.counts) }, "")
	table.Method("items()", func(t *Table) py.Iterator[py.Pair[string, int]] { return py.Items(t.counts) }, "")
	table.Method("values()", func(t *Table) py.Iterator[int] { return py.Pull(maps.Values(t.counts)) }, "")

	results := func(callback func() (any, error)) iter.Seq2[any, error] {
		return func(yield func(any, error) bool) {
			working.Add(1)
			defer working.Add(-1)
			for yield(callback()) {
			}
		}
	}
	m.Func("results(callback)", results, "")
	m.Func("pulled(callback)", func(callback func() (any, error)) py.Iterator[any] {
		return py.Pull(func(yield func(any) bool) {
			for item, err := range results(callback) {
				if err != nil {
					panic(err)
				}
				if !yield(item) {
					return
				}
			}
		})
	}, "")
	m.Func("working", working.Load, "")
	m.Func("zipped(a, b)", func(a, b []int) iter.Seq2[int, int] {
		return func(yield func(int, int) bool) {
			next, stop := iter.Pull(slices.Values(b))
			defer stop()
			for _, x := range a {
				if y, _ := next(); !yield(x, y) {
					return
				}
			}
		}
	}, "")
	// It yields a func that says whether its context has ended, and then waits for that.
	m.Func("watch()", func(ctx context.Context) iter.Seq2[func() bool, error] {
		return func(yield func(func() bool, error) bool) {
			if yield(func() bool { return ctx.Err() != nil }, nil) {
				<-ctx.Done()
				yield(nil, context.Cause(ctx))
			}
		}
	}, "")
}

func defineWaiting(m *py.Module) {
	m.Func("call_detached(callback)", func(_ context.Context, callback func() (any, error)) (any, error) { return callback() }, "")
	m.Func("clean_up(callback)", func(ctx context.Context, callback func() error) error {
		<-ctx.Done()
		return callback()
	}, "")
	m.Func("retry(callback)", func(ctx context.Context, callback func() error) {
		for ctx.Err() == nil {
			_ = callback()
		}
	}, "")
	m.Func("async later(seconds, value)", func(ctx context.Context, seconds float64, value *py.Object) (*py.Object, error) {
		working.Add(1)
		defer working.Add(-1)
		if seconds < 0 {
			panic("the past")
		}
		select {
		case <-time.After(time.Duration(seconds * float64(time.Second))):
			return value, nil
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}, "Return value after a while.")

	m.Func("limit(callback, time)", func(ctx context.Context, callback func() error, limit time.Duration) error {
		ctx, cancel := context.WithTimeout(ctx, limit)
		defer cancel()
		return py.DoContext(ctx, callback)
	}, "")
	countdown := m.Class("Countdown(left)", func(left int) *Countdown { return &Countdown{left} }, "")
	countdown.Method("__aiter__", echo[*Countdown], "")
	countdown.Method("async __anext__", func(c *Countdown, _ context.Context) (int, error) {
		if c.Left--; c.Left < 0 {
			return 0, py.StopAsyncIteration
		}
		return c.Left, nil
	}, "")

	logger := slog.New(logging.NewHandler("sample")).With("app", "a b").WithGroup("g")
	m.Func("log(level, message)", func(level int, message string) {
		logger.Log(context.Background(), slog.Level(level), message, "n", 1, "took", time.Second, "err", errors.New("x\ny"))
	}, "")
}

func defineArrays(m *py.Module) {
	m.Func("trace(matrix)", func(matrix *py.Object) (sum float64, err error) {
		err = py.ReadArray(matrix, func(a py.Array[float64]) error {
			for i := range a.Shape[0] {
				sum += *a.At(i, i)
			}
			return nil
		})
		return sum, err
	}, "")
	m.Func("mark(array, index, during)", func(array *py.Object, index []int, during func() error) error {
		return py.WriteArray(array, func(a py.Array[int32]) error {
			*a.At(index...) = -1
			return during()
		})
	}, "")
	m.Func("ndarray(shape, strides=None, offset=0)", func(shape, strides []int, offset int) (*py.Object, func(int) int16, error) {
		data := []int16{0, 1, 2, 3, 4, 5}
		array, err := py.NDArray(py.Array[int16]{Data: data, Shape: shape, Strides: strides, Offset: offset})
		return array, func(i int) int16 { return data[i] }, err
	}, "")
}
