import gc
import operator
import weakref

import zoo
from observe import collects_subclass, describe, leaks, show

for name in sorted(vars(zoo)):
    cls = getattr(zoo, name)
    if isinstance(cls, type):
        describe(cls)
        leaks(cls, cls, 1000)
        show("collects", collects_subclass, cls)

for cls in zoo.Vector, zoo.Heir, zoo.Chained, zoo.Direct, type("Sub", (zoo.Chained,), {}):
    v = cls(1, 2, 3)
    print(v, len(v), v[1], list(v), bool(v), bool(cls(1)), v + v, list(v.__await__()), v.items)
    show("hash", hash, v)
    show("add", operator.add, v, 1)
    v["key"] = ("value",)
    v.me = v
    reference = weakref.ref(v)
    print(v, v.me is v, reference() is v, zoo.alive())
    del v
    gc.collect()
    print(reference(), zoo.alive())

Cursor = type(iter(zoo.Vector()))
print(Cursor.__module__, Cursor.__name__)
show("call", Cursor)
show("new", lambda: object.__new__(Cursor))
leaks(Cursor, lambda: iter(zoo.Vector()), 1000)

# The module was handed a reference to Plain that it did not own.
reference = weakref.ref(zoo.Plain)
cls = None
del zoo.Plain
gc.collect()
print(reference())

if hasattr(zoo, "Blob"):
    print(bytes(zoo.Blob()), zoo.Table(a=1), repr(zoo.Error("no")))
