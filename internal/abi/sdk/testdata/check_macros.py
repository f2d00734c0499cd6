"""Checks macros.c, and prints what each check macro says of each sample."""

import datetime
import operator
import sys
import types
import weakref

import macros as m

m.check()
assert (m.ANSWER, m.WORD) == (42, "word")
assert m.echo(data=b"a\0b") == (b"a\0b", b"a\0b", b"A\0b")

for which, want in enumerate([None, True, False, NotImplemented, ...]):
    before = sys.getrefcount(want)
    for _ in range(1000):
        assert m.constant(which) is want
    assert abs(sys.getrefcount(want) - before) < 100, want
assert [str(m.constant(which)) for which in (5, 6, 7)] == ["-inf", "inf", "nan"]

for index, name in enumerate("lt le eq ne gt ge".split()):
    for a in 1.0, 2.0, 3.0, float("nan"):
        assert m.compare(a, 2.0, index) is getattr(operator, name)(a, 2.0)

try:
    m.constant(8)
except SystemError as error:
    assert "macros.c" in str(error)
    traceback = error.__traceback__


class Indexed:
    def __getitem__(self, index):
        return index


class Reference(weakref.ref):
    pass


instance = Indexed()
samples = [None, True, False, len, m, int, KeyError, KeyError(), traceback, datetime.datetime_CAPI, instance]
samples += [range(1), slice(1), memoryview(b""), iter(instance), iter(int, 1), {}.keys(), {}.values(), {}.items()]
samples += [weakref.ref(instance), Reference(instance), weakref.proxy(instance), weakref.proxy(Indexed)]
samples += [type("Sub", (types.ModuleType,), {})("name"), type("Meta", (type,), {})("Class", (), {})]
for base in bytearray, bytes, complex, dict, float, frozenset, int, list, set, str, tuple:
    samples += [base(), type("Sub", (base,), {})()]
for sample in samples:
    print(*m.kinds(sample))
