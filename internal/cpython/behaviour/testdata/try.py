"""Evaluates each line of standard input with the C API at hand, and prints what came of it.

The answer is the ascii() of the value, "!" and the name of an exception, or "!crash".
"""

import ctypes
import gc
import importlib
import os
import resource
import sys
import warnings
from ctypes import c_char_p, c_int, c_ssize_t, c_uint, c_void_p
from typing import Any, Dict, List, Sequence, Type

api = ctypes.pythonapi
kept: List[Any] = []  # nothing is freed: a faulty type is only to be created


def keep(value: Any) -> Any:
    kept.append(value)
    return value


def struct(*types: Any) -> Type[ctypes.Structure]:
    fields = [(f"f{i}", kind) for i, kind in enumerate(types)]
    return type("Struct", (ctypes.Structure,), {"_fields_": fields})


Slot = struct(c_int, c_void_p)
Spec = struct(c_char_p, c_int, c_int, c_uint, c_void_p)
Member = struct(c_char_p, c_int, c_ssize_t, c_int, c_void_p)
Method = struct(c_char_p, c_void_p, c_int, c_void_p)


def array(kind: Any, *entries: Any) -> int:
    """The address of the entries, and a terminator."""
    return ctypes.addressof(keep((kind * (len(entries) + 1))(*entries)))


def text(content: bytes) -> int:
    return ctypes.addressof(keep(ctypes.create_string_buffer(content, 512)))


def address(value: Any) -> int:
    return id(keep(value))


def function(name: str) -> Any:
    return ctypes.cast(api[name], c_void_p).value


def call(name: str, *args: Any, result: Any = ctypes.py_object) -> Any:
    """Passes an int as a word, and a float as a double."""
    callee = api[name]
    callee.restype = result
    return keep(callee(*[ctypes.c_double(a) if isinstance(a, float) else c_ssize_t(a) for a in args]))


def named(name: str) -> Any:
    """The object that the C API, or the standard library, has under a name."""
    if name.startswith("PyExc_"):
        return ctypes.py_object.in_dll(api, name).value
    if name.endswith("_Type"):
        return ctypes.cast(ctypes.addressof(c_int.in_dll(api, name)), ctypes.py_object).value
    try:
        return importlib.import_module(name)
    except ImportError:
        if "." not in name:
            raise
    module, attribute = name.rsplit(".", 1)
    return getattr(named(module), attribute)


def new_type(size: int, flags: int, slots: Sequence[Any], bases: int = 0, metaclass: int = 0) -> Any:
    spec = array(Spec, (b"m.T", size, 0, flags, array(Slot, *slots)))
    if metaclass:
        return call("PyType_FromMetaclass", metaclass, 0, spec, bases)
    return call("PyType_FromSpecWithBases", spec, bases)


def add_function(flags: int) -> Any:
    methods = array(Method, (b"f", function("PyObject_Repr"), flags, None))
    return call("PyModule_AddFunctions", address(type(sys)("m")), methods, result=c_int)


def has_own_new(metaclass: type) -> bool:
    tp_new = 39 * ctypes.sizeof(c_void_p)
    return c_void_p.from_address(id(metaclass) + tp_new).value not in (
        None,
        c_void_p.from_address(id(type) + tp_new).value,
    )


def answer(line: str, names: Dict[str, Any]) -> str:
    try:
        return ascii(keep(eval(line, names)))
    except Exception as error:
        return "!" + type(keep(error)).__name__


def main() -> None:
    warnings.simplefilter("ignore")
    gc.disable()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    lines = sys.stdin.read().splitlines()
    while lines:  # a child answers until it crashes
        reader, writer = os.pipe()
        if os.fork() == 0:
            for line in lines:
                os.write(writer, answer(line, globals()).encode() + b"\n")
            os._exit(0)
        os.close(writer)
        with open(reader) as pipe:
            answers = pipe.read().splitlines()
        os.wait()
        answers = [*answers, "!crash"][: len(lines)]
        print("\n".join(answers), flush=True)
        lines = lines[len(answers) :]


main()
