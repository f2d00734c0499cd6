package py

import (
	"errors"
	"runtime"
	"sync/atomic"
	"time"
	"unsafe"

	"github.com/abikit/abikit/py/internal/bridge"
	"github.com/abikit/abikit/py/internal/capi"
)

// exitGrace is how long an exiting Python waits for goroutines that are in the middle of a call.
const exitGrace = 200 * time.Millisecond

// These are set before the phase becomes running.
var (
	embedded  bool
	mainIdent uint64 // threading's name for the main thread
)

// mainState is the main thread's thread state, or 0 if that thread has not been here yet.
var mainState atomic.Uintptr

func init() {
	bridge.Check = func(module any) error { return module.(*Module).check() }
	bridge.Describe = func(module any) (name, stub, calls string) {
		m := module.(*Module)
		return m.name, m.stub(), m.directCalls()
	}
	bridge.StartEmbedded = startEmbedded
	bridge.Drain = drainEmbedded
	bridge.Definition = func(module any) ref {
		definition, err := module.(*Module).definition()
		raiseIf(err)
		return definition
	}
	bridge.Exec = func(module any, object ref) int { return int(raiseIf(execExtension(module.(*Module), object))) }
	bridge.Finish = wakeJobs
	bridge.AtExit = closeExtension
	bridge.Call = dispatch
	bridge.Forget = forget
	bridge.GetBuffer = getBuffer
}

// start prepares what every module needs.
func start() (err error) {
	if err := measureHeader(); err != nil {
		return err
	}
	// Importing threading here also keeps it from taking one of Go's threads for the main one.
	main, err := callIn("threading", "main_thread")
	if err != nil {
		return err
	}
	defer decRef(main)
	if mainIdent, err = take[uint64](getAttr(main, "ident")); err != nil {
		return err
	}
	onMainThread()
	handlers[capi.InitIndex] = construct
	for _, load := range []func() error{
		loadScales, loadCancelled, loadPickleMethods,
		loadFuncClass, loadIteratorClass, loadJobClass, loadMemoryClass, loadExportedArrayClass,
	} {
		if err := load(); err != nil {
			return err
		}
	}
	phase.Store(running)
	return nil
}

// onMainThread asks Python only until it has seen that thread. PyThread_get_thread_ident would
// be simpler, but 3.9's python3.dll lacks it.
func onMainThread() bool {
	state := capi.PyGILState_GetThisThreadState()
	if mainState.Load() == 0 {
		if ident, err := take[uint64](callIn("_thread", "get_ident")); err == nil && ident == mainIdent {
			mainState.Store(state)
		}
	}
	return state == mainState.Load()
}

// measureHeader learns the size of PyObject, and makes sure that the type is its last word.
func measureHeader() error {
	if capi.HeaderSize != 0 {
		return nil
	}
	size := capi.PyObject_GetAttrString(capi.PyBaseObject_Type(), capi.CString("__basicsize__"))
	if size != 0 {
		defer decRef(size)
		capi.HeaderSize = int(capi.PyLong_AsLongLong(size))
	}
	if capi.HeaderSize <= 0 || capi.TypeOf(size) != capi.PyLong_Type() {
		capi.HeaderSize = 0
		return errors.New("this build of Python lays out its objects in an unknown way")
	}
	return nil
}

func startEmbedded(modules []any) error {
	embedded = true
	if err := start(); err != nil {
		return err
	}
	for _, module := range modules {
		if err := module.(*Module).install(); err != nil {
			return err
		}
	}
	return nil
}

func (m *Module) install() error {
	object, err := checked(capi.PyModule_New(capi.CString(m.name)))
	if err != nil {
		return err
	}
	defer decRef(object)
	if err := m.populate(object); err != nil {
		return err
	}
	return setItem(capi.PyImport_GetModuleDict(), m.name, object)
}

func drainEmbedded() error {
	if held, err := enter(); err == nil {
		nested := held == alreadyHeld || onPythonThread() || currentRelay() != nil
		held.leave()
		if nested {
			return errors.New("py: cannot shut Python down from inside a call")
		}
	}
	phase.Store(closing)
	for entered.Load() > 0 {
		time.Sleep(time.Millisecond)
	}
	return nil
}

// definition lays out a PyModuleDef for the running build of Python.
func (m *Module) definition() (ref, error) {
	if err := measureHeader(); err != nil {
		return 0, err
	}
	header := capi.HeaderSize
	slots := []capi.SlotDef{{ID: capi.Py_mod_exec, Value: capi.SlotExec.Function()}}
	if capi.Minor >= 13 {
		slots = append(slots, capi.SlotDef{ID: capi.Py_mod_gil, Value: capi.Py_MOD_GIL_NOT_USED})
	}
	slots = append(slots, capi.SlotDef{})
	words := make([]uint64, (header+int(unsafe.Sizeof(capi.ModuleDef{})))/8)
	definition := unsafe.Pointer(capi.Forever(&words[0]))
	*(*capi.ModuleDef)(unsafe.Add(definition, header)) = capi.ModuleDef{
		Name:  capi.Permanent(capi.CString(m.name)),
		Slots: capi.Permanent(&slots[0]),
	}
	return checked(capi.PyModuleDef_Init(definition))
}

func execExtension(m *Module, object ref) error {
	// PyGILState_Ensure knows the main interpreter alone. 3.9's python3.dll gives no way to ask.
	canAsk := capi.Minor >= 10 || runtime.GOOS != "windows"
	if canAsk && capi.PyInterpreterState_GetID(capi.PyInterpreterState_Get()) != 0 {
		return ImportError.Errorf("%s is written in Go, and cannot be imported in a subinterpreter", m.name)
	}
	if err := m.check(); err != nil {
		return ImportError.Errorf("%v", err)
	}
	switch phase.Load() {
	case closing:
		return ImportError.Errorf("%s is written in Go, and cannot be imported again after Python has shut down", m.name)
	case unstarted:
		if err := start(); err != nil {
			return err
		}
		if err := adaptForkServer(); err != nil {
			return err
		}
	}
	return m.populate(object)
}

// closeExtension runs at exit, while other threads can still take the GIL.
func closeExtension() {
	mainState.Store(capi.PyGILState_GetThisThreadState())
	phase.Store(closing)
	wakeJobs()
	withoutGIL(func() {
		for deadline := time.Now().Add(exitGrace); entered.Load() > 0 && time.Now().Before(deadline); {
			time.Sleep(time.Millisecond)
		}
	})
}
