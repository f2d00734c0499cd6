package py

import (
	"errors"
	"time"
	"unsafe"

	"github.com/abikit/abikit/py/internal/bridge"
	"github.com/abikit/abikit/py/internal/capi"
)

// exitGrace is how long an exiting Python waits for goroutines that are in the middle of a call.
const exitGrace = 200 * time.Millisecond

// These are set before the phase becomes running.
var (
	embedded   bool
	mainThread capi.ULong // its identifier
	headerSize int        // of PyObject
)

func init() {
	bridge.Check = func(module any) error { return module.(*Module).check() }
	bridge.Describe = func(module any) (string, string) { return module.(*Module).name, module.(*Module).stub() }
	bridge.StartEmbedded = startEmbedded
	bridge.Drain = drainEmbedded
	bridge.Definition = func(module any) ref {
		definition, err := module.(*Module).definition()
		raiseIf(err)
		return definition
	}
	bridge.Exec = func(module any, object ref) int { return int(raiseIf(execExtension(module.(*Module), object))) }
	bridge.AtExit = closeExtension
	bridge.Call = dispatch
	bridge.Dealloc = dealloc
	bridge.GetBuffer = getBuffer
}

// start prepares what every module needs.
func start() (err error) {
	if headerSize, err = objectHeaderSize(); err != nil {
		return err
	}
	// Importing threading here also keeps it from taking one of Go's threads for the main one.
	main, err := callIn("threading", "main_thread")
	if err != nil {
		return err
	}
	defer decRef(main)
	if mainThread, err = attrAs[capi.ULong](main, "ident"); err != nil {
		return err
	}
	if err := errors.Join(loadFuncClass(), loadIteratorClass(), loadMemoryClass()); err != nil {
		return err
	}
	phase.Store(running)
	return nil
}

func onMainThread() bool { return capi.PyThread_get_thread_ident() == mainThread }

func objectHeaderSize() (int, error) { return attrAs[int](capi.PyBaseObject_Type(), "__basicsize__") }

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
		nested := held == alreadyHeld || onPythonThread()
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
	header, err := objectHeaderSize()
	if err != nil {
		return 0, err
	}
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
	// PyGILState_Ensure knows the main interpreter alone.
	if capi.PyInterpreterState_GetID(capi.PyInterpreterState_Get()) != 0 {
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
	}
	return m.populate(object)
}

// closeExtension runs at exit, while other threads can still take the GIL.
func closeExtension() {
	phase.Store(closing)
	withoutGIL(func() {
		for deadline := time.Now().Add(exitGrace); entered.Load() > 0 && time.Now().Before(deadline); {
			time.Sleep(time.Millisecond)
		}
	})
}
