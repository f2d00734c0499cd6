// Embed runs Python inside a Go program. One binary works with any CPython from 3.9 on:
//
//	CGO_ENABLED=0 go build ./examples/embed
//	./embed [INTERPRETER | ENVIRONMENT | LIBRARY]
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"strings"

	"github.com/abikit/abikit/py"
	"github.com/abikit/abikit/py/embedding"
)

const script = `
import platform, host

def describe(names):
    return {"python": platform.python_version(), "names": [host.shout(name) for name in names]}
`

func main() {
	flag.Parse()
	log.SetFlags(0)
	if err := run(flag.Arg(0)); err != nil {
		log.Fatal(err)
	}
}

func run(python string) (err error) {
	host := py.NewModule("host", "What the Go program offers to Python.")
	host.Func("shout(text)", strings.ToUpper, "Return text in upper case.")

	interpreter, err := embedding.Start(context.Background(), embedding.Options{Python: python, Modules: []*py.Module{host}})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, interpreter.Close()) }()

	module, err := py.Exec(script)
	if err != nil {
		return err
	}
	defer module.Release()

	type description struct {
		Python string
		Names  []string
	}
	d, err := py.Take[description](module.CallMethod("describe", []string{"spam", "eggs"}))
	if err != nil {
		return err
	}
	fmt.Println("Python", d.Python, "says", d.Names)
	return useNumpy()
}

func useNumpy() error {
	numpy, err := py.Import("numpy")
	if errors.Is(err, py.ModuleNotFoundError) {
		fmt.Println("numpy is not installed")
		return nil
	} else if err != nil {
		return err
	}
	defer numpy.Release()

	array, err := numpy.CallMethod("linspace", 0, 1, py.Kw("num", 5))
	if err != nil {
		return err
	}
	defer array.Release()
	return py.ReadBuffer(array, func(values []float64) error {
		fmt.Println("numpy.linspace gives", values)
		return nil
	})
}
