"""Tests of the Go module beside this file. They run both with the extension, and embedded."""

import array
import collections
import concurrent.futures
import gc
import inspect
import math
import sys
import threading
import time
import traceback
import unittest
import weakref

import sample
from sample import Line, Stack, Vector


class Thing:
    pass


def throw(error):
    raise error


class ConversionTest(unittest.TestCase):
    def test_round_trips(self):
        record = {"user_id": 1, "labels": ["a"], "parent": {"user_id": 2, "labels": [], "parent": None}}
        for function, values in {
            sample.int8: [-128, -1, 127],
            sample.int64: [-(2**63), -1, 2**63 - 1],
            sample.uint64: [0, 2**64 - 1],
            sample.float32: [0.5, math.inf],
            sample.float64: [-1.0, 1e308],
            sample.big: [0, -(7**9000), 2**64],
            sample.flag: [True, False],
            sample.text: ["", "a\0é\U0001f600", "\udcff"],
            sample.bytes: [b"", b"\0\xff"],
            sample.matrix: [[], [[1, 2], [3, 4]]],
            sample.mapping: [{}, {"a": [1], "b": []}],
            sample.record: [record],
            sample.optional: [None, 0],
            sample.anything: [None, True, 2**70, 1.5, "s", b"b", [1, [None]], {"k": {1: 2}}, Thing, Vector(1)],
        }.items():
            for value in values:
                for result in function(value), function(value=value):
                    self.assertIs(type(result), type(value), function)
                    self.assertTrue(result == value, function)

    def test_what_python_would_accept(self):
        class Index:
            def __index__(self):
                return 5

        self.assertEqual((sample.int64(Index()), sample.int64(True), sample.big(Index())), (5, 1, 5))
        self.assertEqual(repr(sample.float64(2)), "2.0")
        self.assertEqual(sample.bytes(memoryview(bytearray(b"ab"))), b"ab")
        self.assertEqual(sample.matrix((i, i) for i in range(2)), [[0, 0], [1, 1]])
        self.assertEqual(list(sample.mapping(collections.UserDict(b=(), a=()))), ["a", "b"])
        named = collections.namedtuple("Named", "user_id other")(3, 4)
        self.assertEqual(sample.record(named), {"user_id": 3, "labels": [], "parent": None})

    def test_go_types(self):
        values = [1, 2**63, (1,), {"a": 1}, {1: 1}, Vector(1), set()]
        types = "int *big.Int []any map[string]any map[any]any *sample.Vector *py.Object"
        self.assertEqual(" ".join(map(sample.go_type, values)).replace("interface {}", "any"), types)

    def test_refusals(self):
        cycle = []
        cycle.append(cycle)
        for function, value, error, message in [
            (sample.int8, 128, OverflowError, r"int8\(\) argument 'value': 128 does not fit in Go's int8"),
            (sample.int64, 2**63, OverflowError, "does not fit"),
            (sample.uint64, -1, OverflowError, "does not fit"),
            (sample.uint64, 2**64, OverflowError, "does not fit"),
            (sample.float32, 1e39, OverflowError, "does not fit"),
            (sample.float64, 10**400, OverflowError, "too large"),
            (sample.int64, 1.0, TypeError, "float"),
            (sample.big, 1.0, TypeError, "float"),
            (sample.big, None, TypeError, "must not be None"),
            (sample.flag, 1, TypeError, "expected bool, not int"),
            (sample.text, b"", TypeError, "expected str, not bytes"),
            (sample.text, "\ud800", UnicodeEncodeError, "surrogates"),
            (sample.bytes, "text", TypeError, "str"),
            (sample.bytes, 3, TypeError, "int"),
            (sample.matrix, "ab", TypeError, "expected a sequence"),
            (sample.matrix, [[1]], ValueError, "item 0: expected 2 items, not 1"),
            (sample.mapping, [], TypeError, "expected a mapping, not list"),
            (sample.mapping, {"k": [1, "x"]}, TypeError, "key k: item 1: 'str'"),
            (sample.record, {}, TypeError, 'the dict has no "user_id"'),
            (sample.record, 5, TypeError, 'the int has no "user_id"'),
            (sample.anything, {(1,): 2}, TypeError, "a tuple cannot be the key"),
            (sample.anything, cycle, RecursionError, "contains itself"),
        ]:
            self.assertRaisesRegex(error, message, function, value)

    def test_buffers(self):
        numbers = array.array("d", [1, 2])
        sample.double(numbers)
        numbers.append(0)  # it cannot grow while it is exported
        self.assertEqual(list(numbers), [2, 4, 0])
        sample.double(array.array("d"))
        self.assertRaisesRegex(TypeError, 'format "q"', sample.double, array.array("q", [1]))
        self.assertRaisesRegex(BufferError, "read-only", sample.double, bytes(8))
        self.assertRaisesRegex(BufferError, "contiguous", sample.double, memoryview(numbers)[::2])
        self.assertRaises(TypeError, sample.double, [1.0])
        for items in [], [1, -2]:
            view = sample.view(items)
            sample.go_usage()
            self.assertEqual((view.format, view.tolist()), ("i", items))


class CallTest(unittest.TestCase):
    def test_binding(self):
        self.assertEqual(sample.bind(1, 2, d=3), "1 2 7 [] 3 [1 2] map[]")
        self.assertEqual(sample.bind(1, 2, 3, 4, 5, e=[], d=6, a=7), "1 2 3 [4 5] 6 [] map[a:7]")
        self.assertEqual(sample.bind(1, c=0, b=2, d=3), "1 2 0 [] 3 [1 2] map[]")
        self.assertEqual([sample.total(*range(n)) for n in (0, 8, 9, 100)], [0, 28, 36, 4950])
        self.assertEqual(sample.divide(7, 2), (3, 1))
        self.assertEqual(sample.divide(7, 2, **{}), (3, 1))
        self.assertRaisesRegex(TypeError, "missing required argument 'd'", sample.bind, 1, 2)
        self.assertRaisesRegex(TypeError, "multiple values for argument 'b'", sample.bind, 1, 2, b=3)
        self.assertRaisesRegex(TypeError, "unexpected keyword argument 'c'", sample.divide, 1, 2, c=3)
        self.assertRaisesRegex(TypeError, "too many positional arguments: 2, but it takes 1", sample.int64, 1, 2)

    def test_introspection(self):
        self.assertEqual(str(inspect.signature(sample.divide)), "(a, b)")
        self.assertEqual(str(inspect.signature(Vector(1).__call__)), "(t)")
        if sys.version_info >= (3, 10):
            self.assertEqual(str(inspect.signature(Vector)), "(x, y=0)")
        docs = sample.__doc__, sample.bind.__doc__, Vector.__doc__, Vector.first.__doc__, sample.Error.__doc__
        self.assertEqual(docs, ("Every feature.", "Show the arguments.", "A vector.", "The x.", "The base."))
        self.assertEqual((Vector.__module__, sample.ORIGIN), (sample.__name__, Vector(0)))

    def test_funcs(self):
        self.assertEqual(sample.typed(lambda text, *numbers: (sum(numbers), text)), (3, "a"))
        self.assertEqual([sample.typed(), sample.typed(None)], [(0, "none")] * 2)
        self.assertRaisesRegex(ValueError, "result: expected 2 items", sample.typed, lambda *_: ())
        self.assertRaisesRegex(TypeError, "expected a callable", sample.typed, 1)
        self.assertEqual(list(map(sample.adder(10), [1, 2])), [11, 12])

    def test_ownership(self):
        thing = Thing()
        alive = weakref.ref(thing)
        self.assertIs(sample.same(thing), thing)
        self.assertIs(sample.call(alive), thing)
        self.assertIs(sample.anything([thing])[0], thing)
        self.assertRaises(TypeError, sample.anything, [thing, {(): 1}])
        sample.keep(thing)
        del thing
        self.assertIs(sample.kept(), sample.kept())
        self.assertIsNotNone(alive())
        sample.keep_wrongly(Thing())
        self.assertIsNone(alive())
        self.assertRaisesRegex(RuntimeError, "use Keep", sample.kept)

    def test_endless_recursion(self):
        def again():
            return sample.call(again)

        self.assertRaises(RecursionError, again)


class ErrorTest(unittest.TestCase):
    def test_go_errors(self):
        for how, error, message in [
            ("plain", RuntimeError, "^plain$"),
            ("class", sample.Missing, "^$"),
            ("wrapped class", sample.Error, "^no key$"),
            ("errorf", KeyError, "^'loading: k'$"),
            ("open", FileNotFoundError, r"\d\] open /no/such/file"),
            ("deadline", TimeoutError, "deadline"),
            ("panic", RuntimeError, r"(?s)at the disco.*sample\.go"),
            ("nil", RuntimeError, "nil pointer dereference"),
        ]:
            self.assertRaisesRegex(error, message, sample.fail, how)
        self.assertRaisesRegex(RuntimeError, "elsewhere", sample.panic_detached)
        self.assertRaisesRegex(RuntimeError, "divide by zero", sample.divide, 1, 0)

    def test_python_exception_passes_through(self):
        original = KeyboardInterrupt()
        try:
            sample.call(lambda: throw(original))
        except KeyboardInterrupt as error:
            self.assertIs(error, original)
        self.assertEqual(traceback.extract_tb(original.__traceback__)[-1].name, "throw")

    def test_go_matches_classes(self):
        class Both(KeyError, sample.Missing):
            def __str__(self):
                raise Both

        errors = sample.Error, sample.Missing, Both, KeyError
        self.assertEqual([sample.catches(lambda e=e: throw(e)) for e in errors], [True, True, True, False])


class ClassTest(unittest.TestCase):
    def test_protocols(self):
        a, b = Vector(1, 2), Vector(y=4, x=3)
        self.assertEqual((repr(a + b), 2 * a, a(t=10)), ("Vector(4, 6)", Vector(2, 4), 21))
        self.assertEqual((a < b, a > b, a != b, a == "a", a == None), (True, False, True, False, False))  # noqa: E711
        self.assertEqual(len({a, b, Vector(1, 2)}), 2)
        self.assertRaisesRegex(TypeError, "unsupported operand", lambda: a + 1)
        self.assertRaisesRegex(TypeError, "unhashable", hash, Stack())
        with Stack(a, a) as stack:
            stack[1] = b
            self.assertEqual((len(stack), list(stack), list(reversed(stack)), b in stack), (2, [a, b], [b, a], True))
            self.assertRaises(IndexError, lambda: stack[2])
        self.assertFalse(stack)

    def test_attributes(self):
        line, thing = Line("l"), Thing()
        line.start.first = 5
        line.data = thing
        self.assertEqual((line.name, line.start.x, line.data, line.data), ("l", 5, thing, thing))
        self.assertRaises(AttributeError, setattr, line, "name", "m")
        self.assertRaises(AttributeError, delattr, line, "start")
        self.assertRaisesRegex(TypeError, "Line.start: expected Vector, not int", setattr, line, "start", 1)

    def test_identity(self):
        class Named(Vector):
            name = "mine"

        named = Named(1)
        stack = Stack(named)
        self.assertIs(stack[0], named)
        del named
        self.assertEqual((type(stack[0]), stack[0].x), (Vector, 1))

    def test_misuse(self):
        class Lazy(Vector):
            def __init__(self):
                pass

        self.assertRaisesRegex(RuntimeError, r"Vector.__init__\(\) was not called", repr, Lazy())
        self.assertRaisesRegex(TypeError, "only Go can create", sample.Token)
        self.assertRaisesRegex(ValueError, "too many", Stack, *[Vector(1)] * 4)
        self.assertRaises(TypeError, Vector.__repr__, Stack())
        self.assertRaisesRegex(TypeError, "lay-?out", type, "Mixed", (dict, Vector), {})
        self.assertRaisesRegex(TypeError, "lay-?out", type, "Mixed", (Stack, Vector), {})

    def test_go_value_is_freed_with_the_object(self):
        class Cyclic(Stack):
            pass

        gc.collect()
        before = sample.finalized()
        stack = Stack()
        alive = weakref.ref(stack)
        stack.__init__()
        self.assertEqual(sample.finalized(), before + 1)
        del stack
        self.assertEqual((sample.finalized(), alive()), (before + 2, None))
        cyclic = Cyclic()
        cyclic.me = cyclic
        del cyclic
        gc.collect()
        self.assertEqual(sample.finalized(), before + 3)

    def test_finalizer_keeps_errors_apart(self):
        seen = []
        self.addCleanup(setattr, sys, "unraisablehook", sys.unraisablehook)
        sys.unraisablehook = lambda event: seen.append(str(event.exc_value))
        self.assertRaises(ZeroDivisionError, lambda: [sample.token(1), sample.token(-1), 1 / 0])
        self.assertEqual(seen, ["in __del__"])


class IteratorTest(unittest.TestCase):
    def test_items_and_error(self):
        numbers = sample.count(2)
        self.assertEqual([next(numbers), next(numbers)], [0, 1])
        self.assertRaises(EOFError, next, numbers)
        self.assertEqual(list(numbers), [])
        self.assertEqual(list(sample.pairs({"a": 1})), [("a", 1)])
        self.assertEqual(list(sample.through([None, "a", Thing])), [None, "a", Thing])

    def test_abandoned_on_another_thread(self):
        numbers = sample.count(10)
        next(numbers)
        with concurrent.futures.ThreadPoolExecutor() as pool:
            self.assertEqual(pool.submit(next, numbers).result(), 1)
        self.assertGreater(sample.producing(), 0)
        del numbers
        while sample.producing():
            time.sleep(0.001)

    def test_reentry(self):
        def inner():
            yield next(outer)

        outer = sample.through(inner())
        self.assertRaisesRegex(ValueError, "already running", next, outer)


class ThreadTest(unittest.TestCase):
    def test_goroutines_call_back(self):
        barrier = threading.Barrier(8)
        self.assertEqual(sorted(sample.parallel(lambda _: barrier.wait(), 8)), list(range(8)))
        self.assertEqual(sample.parallel(lambda n: sum(sample.parallel(abs, n)), 4), [0, 0, 1, 3])
        self.assertEqual(sample.token(4).slow_id(), 4)

    def test_shared_objects(self):
        stack, line = Stack(Vector(1)), Line("l")

        def work(n):
            for _ in range(200):
                line.data = [n]
                assert len(line.data) == len(sample.anything([stack[0]])) == stack[0].x

        with concurrent.futures.ThreadPoolExecutor(8) as pool:
            list(pool.map(work, range(8)))


if __name__ == "__main__":
    unittest.main()
