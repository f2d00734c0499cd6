package py

import (
	"math/big"
	"reflect"
	"time"

	"github.com/abikit/abikit/py/internal/capi"
)

// A Timedelta is a duration that Python sees as a datetime.timedelta. A [time.Duration] accepts a
// timedelta too, but reaches Python as an int, of nanoseconds.
type Timedelta time.Duration

var (
	timeType      = reflect.TypeFor[time.Time]()
	timedeltaType = reflect.TypeFor[Timedelta]()
	durationType  = reflect.TypeFor[time.Duration]()
)

func init() {
	conversions.Store(timeType, &conversion{
		encode: encodeTime, decode: decodeTime,
		name: func(*stubWriter, direction) string { return "_datetime.datetime" },
	})
	conversions.Store(timedeltaType, &conversion{
		encode: func(_ *encoder, v reflect.Value) (ref, error) { return newTimedelta(time.Duration(v.Int())) },
		decode: decodeTimedelta,
		name:   func(*stubWriter, direction) string { return "_datetime.timedelta" },
	})
	conversions.Store(durationType, &conversion{
		decode: func(d *decoder, r ref, v reflect.Value) error {
			if capi.TypeOf(r) != capi.PyLong_Type() && isInstanceOf(r, "datetime", "timedelta") {
				return decodeTimedelta(d, r, v)
			}
			return decodeInteger(r, v)
		},
		name: func(w *stubWriter, _ direction) string { return "_datetime.timedelta | " + w.builtin("int") },
	})
}

// newTimedelta drops what is less than a microsecond.
func newTimedelta(d time.Duration) (ref, error) {
	return callIn("datetime", "timedelta", 0, 0, d.Microseconds())
}

func decodeTimedelta(_ *decoder, r ref, v reflect.Value) error {
	if !isInstanceOf(r, "datetime", "timedelta") {
		return mismatch("a timedelta", r)
	}
	parts, err := decode[struct{ Days, Seconds, Microseconds int64 }](r)
	if err != nil {
		return err
	}
	total := big.NewInt(parts.Days*24*60*60 + parts.Seconds)
	total.Add(total.Mul(total, big.NewInt(int64(time.Second))), big.NewInt(parts.Microseconds*int64(time.Microsecond)))
	if !total.IsInt64() {
		return OverflowError.Errorf("%d days do not fit in Go's time.Duration", parts.Days)
	}
	v.SetInt(total.Int64())
	return nil
}

// encodeTime returns an aware datetime, with the offset that the time's zone has at that instant.
func encodeTime(_ *encoder, v reflect.Value) (ref, error) {
	t := v.Interface().(time.Time)
	_, seconds := t.Zone()
	offset, err := newTimedelta(time.Duration(seconds) * time.Second)
	if err != nil {
		return 0, err
	}
	defer decRef(offset)
	zone, err := callIn("datetime", "timezone", offset)
	if err != nil {
		return 0, err
	}
	defer decRef(zone)
	return callIn("datetime", "datetime", t.Year(), int(t.Month()), t.Day(), t.Hour(), t.Minute(), t.Second(), t.Nanosecond()/1000, zone)
}

// decodeTime takes a naive datetime for local time, as Python does.
func decodeTime(_ *decoder, r ref, v reflect.Value) error {
	if !isInstanceOf(r, "datetime", "datetime") {
		return mismatch("a datetime", r)
	}
	offset, err := take[*Timedelta](callMethod(r, "utcoffset"))
	if err != nil {
		return err
	}
	if offset == nil {
		aware, err := callMethod(r, "astimezone")
		if err != nil {
			return err
		}
		defer decRef(aware)
		r = aware
		local, err := take[Timedelta](callMethod(r, "utcoffset"))
		if err != nil {
			return err
		}
		offset = &local
	}
	p, err := decode[struct{ Year, Month, Day, Hour, Minute, Second, Microsecond int }](r)
	if err != nil {
		return err
	}
	t := time.Date(p.Year, time.Month(p.Month), p.Day, p.Hour, p.Minute, p.Second, p.Microsecond*1000, time.UTC)
	if shift := time.Duration(*offset); shift != 0 {
		t = t.Add(-shift).In(time.FixedZone("", int(shift/time.Second)))
	}
	v.Set(reflect.ValueOf(t))
	return nil
}
