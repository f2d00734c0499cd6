"""Tests of the installed module: python test_hello.py"""

import concurrent.futures
import inspect
import pickle
import sys
import sysconfig
import unittest

import hello


class HelloTest(unittest.TestCase):
    def test_add(self):
        self.assertEqual(hello.add(1, 2), 3)
        self.assertEqual(hello.add(b=-5, a=2), -3)
        self.assertRaises(OverflowError, hello.add, 2**63, 0)
        self.assertRaises(OverflowError, hello.add, 2**62, 2**62)
        self.assertRaisesRegex(TypeError, r"add\(\) argument 'b'", hello.add, 1, 2.0)

    def test_functions_look_native(self):
        self.assertEqual(hello.greet("Ada"), "Hello, Ada!")
        self.assertEqual(hello.greet("Ada", greeting="Olá"), "Olá, Ada!")
        self.assertEqual(str(inspect.signature(hello.greet)), "(name, *, greeting='Hello')")
        self.assertEqual(hello.greet.__doc__, "Return a greeting.")
        self.assertIs(pickle.loads(pickle.dumps(hello.add)), hello.add)
        self.assertEqual(hello.LANGUAGE, "Go")

    def test_class(self):
        counter = hello.Counter(start=2)
        self.assertEqual(counter.increment(), 3)
        self.assertEqual((counter.value, repr(counter), list(counter)), (3, "Counter(3)", [0, 1, 2]))
        self.assertEqual(counter, hello.Counter(3))
        self.assertRaises(hello.NegativeError, counter.increment, -1)

    def test_subclass(self):
        class Tens(hello.Counter):
            def __init__(self):
                super().__init__(10)

            def step(self):
                return self.increment(10)

        self.assertEqual(Tens().step(), 20)

    def test_callback(self):
        self.assertEqual(hello.apply(lambda n: hello.add(n, n), 21), 42)
        self.assertRaises(ZeroDivisionError, hello.apply, lambda n: 1 / n, 0)

    def test_many_threads(self):
        if sysconfig.get_config_var("Py_GIL_DISABLED"):
            self.assertFalse(sys._is_gil_enabled())
        shared = hello.Counter()

        def work(n):
            hello.wait(0.001)
            for i in range(300):
                assert hello.apply(hello.Counter(n).increment, i) == hello.add(n, i)
                shared.increment()

        with concurrent.futures.ThreadPoolExecutor(16) as pool:
            list(pool.map(work, range(32)))
        self.assertEqual(shared.value, 32 * 300)


if __name__ == "__main__":
    unittest.main()
