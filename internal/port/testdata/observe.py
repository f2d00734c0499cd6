"""Prints how types behave, so that a test can compare a module before and after its port."""

import gc
import sys
import weakref


def show(label, action, *args):
    try:
        print(label, repr(action(*args)))
    except Exception as error:
        print(label, "raises", type(error).__name__)


def describe(cls):
    print(cls, cls.__name__, cls.__qualname__, cls.__module__, repr(cls.__doc__), cls.__mro__)
    print(cls.__basicsize__, cls.__itemsize__, cls.__dictoffset__, cls.__weakrefoffset__)
    print([name for name in dir(cls) if name != "__module__"])
    show("subclass", lambda: type("Sub", (cls,), {}).__name__)
    if "--mutable" not in sys.argv:
        show("set", lambda: setattr(cls, "extra", 1))


def leaks(cls, make, count):
    """Says what some instances leave behind: references to their type, and memory."""
    make()
    gc.collect()
    references, blocks = sys.getrefcount(cls), sys.getallocatedblocks()
    for _ in range(count):
        make()
    gc.collect()
    print("leaks", sys.getrefcount(cls) - references, sys.getallocatedblocks() - blocks > count // 10)


def collects_subclass(cls):
    """A class that holds its own instance is freed only if tp_traverse visits it exactly once."""
    sub = type("Sub", (cls,), {})
    sub.instance = sub()
    visits = gc.get_referents(sub.instance).count(sub)
    reference = weakref.ref(sub)
    del sub
    gc.collect()
    return visits, reference() is None
