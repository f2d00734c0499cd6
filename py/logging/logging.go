// Package logging sends what Go logs through log/slog to Python's logging module:
//
//	slog.SetDefault(slog.New(logging.NewHandler("spam")))
package logging

import (
	"context"
	"log/slog"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"
	"unicode"

	"github.com/abikit/abikit/py"
)

type handler struct {
	name   string
	logger *atomic.Pointer[py.Object] // from the first use on
	prefix string                     // the open groups, each with a dot
	attrs  []slog.Attr                // resolved, and with their groups in their keys
}

// NewHandler returns a handler that logs to Python's logger of that name, whose level and handlers
// decide what becomes of a record. Debug, Info, Warn and Error are Python's DEBUG, INFO, WARNING and ERROR.
//
// The message ends with the attributes, as key=value. The LogRecord also has them as the dict "attrs",
// and has the Go file, line and function.
//
// Logging is a use of Python, so it takes the GIL. What is logged while Python is not running is dropped.
func NewHandler(name string) slog.Handler {
	return &handler{name: name, logger: new(atomic.Pointer[py.Object])}
}

// pythonLevel puts the levels between Go's four between Python's, and never gives NOTSET.
func pythonLevel(level slog.Level) int { return max(1, 20+int(level)*10/4) }

func (h *handler) pythonLogger() (*py.Object, error) {
	if logger := h.logger.Load(); logger != nil {
		return logger, nil
	}
	module, err := py.Import("logging")
	if err != nil {
		return nil, err
	}
	defer module.Release()
	logger, err := module.CallMethod("getLogger", h.name)
	if err == nil && !h.logger.CompareAndSwap(nil, logger) {
		logger.Release()
	}
	return h.logger.Load(), err
}

func (h *handler) Enabled(_ context.Context, level slog.Level) bool {
	logger, err := h.pythonLogger()
	if err != nil {
		return false
	}
	enabled, _ := py.Take[bool](logger.CallMethod("isEnabledFor", pythonLevel(level)))
	return enabled
}

func (h *handler) Handle(_ context.Context, r slog.Record) error {
	attrs := slices.Clip(h.attrs)
	for attr := range r.Attrs {
		attrs = flatten(attrs, h.prefix, attr)
	}
	message, values := r.Message, map[string]any{}
	for _, attr := range attrs {
		message += " " + quoted(attr.Key) + "=" + quoted(attr.Value.String())
		values[attr.Key] = pythonValue(attr.Value)
	}
	source, _ := runtime.CallersFrames([]uintptr{r.PC}).Next()
	return py.Do(func() error {
		logger, err := h.pythonLogger()
		if err != nil {
			return err
		}
		// Without arguments, Python leaves a % in the message alone.
		record, err := logger.CallMethod("makeRecord", h.name, pythonLevel(r.Level), source.File, source.Line, message, nil, nil,
			source.Function, map[string]any{"attrs": values})
		if err != nil {
			return err
		}
		defer record.Release()
		result, err := logger.CallMethod("handle", record)
		result.Release()
		return err
	})
}

func (h *handler) WithAttrs(attrs []slog.Attr) slog.Handler {
	derived := *h
	derived.attrs = slices.Clip(h.attrs)
	for _, attr := range attrs {
		derived.attrs = flatten(derived.attrs, h.prefix, attr)
	}
	return &derived
}

func (h *handler) WithGroup(name string) slog.Handler {
	derived := *h
	derived.prefix = within(h.prefix, name)
	return &derived
}

func within(prefix, group string) string {
	if group == "" {
		return prefix
	}
	return prefix + group + "."
}

func flatten(attrs []slog.Attr, prefix string, attr slog.Attr) []slog.Attr {
	switch value := attr.Value.Resolve(); {
	case value.Kind() == slog.KindGroup:
		for _, member := range value.Group() {
			attrs = flatten(attrs, within(prefix, attr.Key), member)
		}
	case attr.Key != "" || value.Any() != nil:
		attrs = append(attrs, slog.Attr{Key: prefix + attr.Key, Value: value})
	}
	return attrs
}

// pythonValue gives text for what has no sure conversion, so that no record is lost to an attribute.
func pythonValue(value slog.Value) any {
	switch v := value.Any().(type) {
	case nil, bool, int64, uint64, float64:
		return v
	case time.Duration:
		return py.Timedelta(v)
	case time.Time:
		if v.Year() >= 1 && v.Year() <= 9999 {
			return v
		}
	}
	return value.String()
}

// quoted keeps a value from passing for another attribute, or for another line of the log.
func quoted(s string) string {
	if s == "" || strings.ContainsAny(s, ` ="`) || strings.ContainsFunc(s, func(r rune) bool { return !unicode.IsPrint(r) }) {
		return strconv.Quote(s)
	}
	return s
}
