"""Tests that need the extension, or a process of their own."""

import importlib
import multiprocessing
import os
import signal
import subprocess
import sys
import textwrap
import unittest

import sample


def run(source):
    return subprocess.run([sys.executable, "-c", textwrap.dedent(source)], capture_output=True, text=True, timeout=120)


class ProcessTest(unittest.TestCase):
    def check(self, source, output):
        done = run(source)
        self.assertEqual((done.returncode, done.stdout, done.stderr), (0, output, ""))

    def test_ctrl_c_cancels_the_context(self):
        self.addCleanup(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.default_int_handler))
        self.assertRaises(KeyboardInterrupt, sample.block, lambda: os.kill(os.getpid(), signal.SIGINT))
        self.assertTrue(sample.cancelled())

    def test_handlers_use_the_signal_stack(self):
        # struct sigaction on Linux: a handler, a mask of 128 bytes, the flags.
        source = """
            import ctypes, signal, sample
            signal.signal(signal.SIGUSR1, print)
            for number in signal.SIGINT, signal.SIGUSR1:
                action = (ctypes.c_int * 64)()
                ctypes.CDLL(None).sigaction(number, None, action)
                print(bool(action[34] & 0x08000000))
        """
        self.check(source, "True\nTrue\n")

    def test_fork_raises(self):
        source = """
            import os, sys, warnings, sample
            warnings.simplefilter("ignore")
            vector = sample.Vector(1)
            if os.fork() == 0:
                try:
                    sample.int64(1)
                except RuntimeError as error:
                    print("spawn" in str(error))
                del vector
                sys.exit(7)
            print(os.waitstatus_to_exitcode(os.wait()[1]), vector.x)
        """
        self.check(source, "True\n7 1.0\n")

    def test_fork_in_a_callback_ends_the_child(self):
        done = run("import os, sample; sample.call(os.fork); print(os.wait()[1] != 0)")
        self.assertEqual(done.stdout, "True\n")
        self.assertIn("cannot run after os.fork()", done.stderr)

    def test_spawn_works(self):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            self.assertEqual(pool.starmap(sample.divide, [(7, 2)]), [(3, 1)])

    def test_two_go_extensions(self):
        import hello

        self.assertEqual(hello.apply(lambda n: sample.parallel(lambda i: hello.add(i, n), 3), 1), [1, 2, 3])
        self.assertRaisesRegex(RuntimeError, "nil pointer", hello.apply, sample.fail, "nil")
        self.assertRaises(hello.NegativeError, sample.call, lambda: hello.Counter().increment(-1))
        self.assertRaises(TypeError, sample.Stack, hello.Counter())
        sample.go_usage()

    def test_import_again(self):
        self.addCleanup(sys.modules.update, sample=sys.modules.pop("sample"))
        again = importlib.import_module("sample")
        self.assertIsNot(again, sample)
        self.assertIs(again.Vector, sample.Vector)
        self.assertEqual(again.bind(1, 2, d=3), sample.bind(1, 2, d=3))

    def test_shutdown_with_everything_running(self):
        source = """
            import atexit, threading, time
            atexit.register(lambda: print(sample.call(lambda: "late")))
            import sample

            def forever(work):
                while True:
                    work()

            sample.keep(sample.Stack())
            token, numbers, view = sample.token(1), sample.count(9), sample.view([1])
            next(numbers)
            sample.call_forever(lambda: None)
            sample.call_forever(lambda: time.sleep(0.3))
            for work in token.slow_id, lambda: sample.call(lambda: time.sleep(0.001)), lambda: sample.Stack():
                threading.Thread(target=forever, args=[work], daemon=True).start()
            time.sleep(0.02)
        """
        self.check(source, "late\n")

    @unittest.skipIf(sys.version_info < (3, 13), "it needs _interpreters")
    def test_subinterpreter_is_refused(self):
        source = """
            import _interpreters
            for kind in "legacy", "isolated":
                interpreter = _interpreters.create(kind)
                print(_interpreters.run_string(interpreter, "import sample").type.__name__)
                _interpreters.destroy(interpreter)
        """
        self.check(source, "ImportError\nImportError\n")


if __name__ == "__main__":
    unittest.main()
