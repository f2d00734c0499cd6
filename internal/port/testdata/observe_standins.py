import collections
import datetime
import sys
import threading

import standins as m
from observe import collects_subclass, leaks, show

sys.stdout.reconfigure(errors="backslashreplace")


class Text(str):
    pass


def churn():
    for i in range(300):
        text = "€" * 50 + str(i)  # its address is used again and again
        assert m.layout(text)[-1] == text


for text in "", "a\0b", "é", "\ufeff€", "\ud83d\ude00", "a😀\udc00", Text("ascii"), Text("é€"):
    print(m.layout(text), m.reverse(text, churn), repr(m.written(text)))
print([m.classes(chr(c)) for c in [*range(256), 0x660, 0x1C5, 0x2028, 0x2167, 0x3000, 0xD800]])
leaks(str, lambda: m.layout("é" + str(object())), 5000)


class Meta(type):
    __mro__ = property(lambda cls: [])


Quoted = Meta("it's a.b", (m.Heir,), {})
for cls in int, collections.OrderedDict, type(churn), staticmethod, m.LinkType, m.Heir, Quoted:
    print(m.fields(cls), cls.__module__)
    show("module", m.module_of, cls)

for make in list, tuple:
    items = [object(), object()]
    pair = make(items)
    counts = [sys.getrefcount(o) for o in (pair, *items)]
    print(m.swap(pair) == make(items[::-1]), counts == [sys.getrefcount(o) for o in (pair, *items)])
for n in 0, -1, 2**64, -(2**71), 2**71:
    show("number", m.number, n)
print(m.head(memoryview(b"abcdef")[1:]), m.pair(1.5))
leaks(type(m.pair(1.5)), lambda: m.pair(1.5), 1000)


class Late(datetime.datetime):
    year = property(lambda self: 1)


zone = datetime.timezone(datetime.timedelta(hours=2))
for t in (
    Late(2001, 2, 3, 4, 0, 0, 5, fold=1),
    Late(2001, 2, 3, tzinfo=zone),
    datetime.date(2003, 1, 1),
    datetime.date(2004, 1, 1),
    datetime.timedelta(7),
):
    show("moment", m.moment, t)


def fail(cls):
    try:
        cls(1, 2)
    except TypeError:
        pass


def nest():
    chain = None
    for _ in range(100_000):
        chain = m.LinkType(chain)


Sub = type("Sub", (m.LinkType,), {})
print(m.is_heap(m.LinkType()), m.is_heap(m.Heir()), m.is_heap(Sub()), m.LinkType, m.LinkType.marker)
for cls in m.LinkType, m.Heir, Sub:
    leaks(cls, cls, 1000)
    show("collects", collects_subclass, cls)
leaks(m.LinkType, lambda: fail(m.LinkType), 1000)

threading.stack_size(512 * 1024)
references = sys.getrefcount(m.LinkType)
thread = threading.Thread(target=nest)
thread.start()
thread.join()
print("nested", sys.getrefcount(m.LinkType) - references)
