"""Repeats every kind of call, and fails if anything grows. It needs a debug build: leaks.py ROUNDS"""

import array
import gc
import os
import sys

import sample


class Derived(sample.Vector):
    pass


def throw():
    raise KeyError("k")


def fails(function, *args, **keywords):
    try:
        function(*args, **keywords)
    except Exception:
        return
    raise AssertionError(function)


def common():
    sample.int64(1 << 40), sample.text(value="text"), sample.call(list)
    sample.Vector(1) + Derived(2, y=3)
    fails(sample.call, throw)
    fails(sample.int8, 1000)
    fails(sample.fail, "wrapped class")


def rare():
    sample.anything([1 << 70, b"b", {"k": (1.5, None, object())}])
    sample.record({"user_id": 1, "parent": {"user_id": 2}})
    sample.bind(1, 2, 3, 4, d=5, z=6)
    sample.typed(lambda *_: (1, "a")), sample.adder(1)(2), sample.catches(throw)
    sample.double(array.array("d", [1])), sample.view([1])
    sample.keep([]), sample.kept(), sample.token(1).slow_id(), sample.parallel(abs, 2)
    next(sample.count(5)), list(sample.through([[]])), list(sample.Stack(sample.Vector(1)))
    line = sample.Line("l")
    line.data = line.start.x, line.start == 1
    fails(sample.bind, 1, 2, 3, 4, z=6)
    fails(sample.anything, [object(), {(): 1}])
    fails(sample.mapping, {"k": ["x"]})
    fails(sample.record, {})
    fails(sample.typed, lambda *_: (1, 2))
    fails(sample.Stack, *[sample.Vector(1)] * 4)
    fails(sample.double, b"12345678")
    fails(sample.fail, "panic")
    fails(list, sample.count(1))


def usage_after(rounds):
    for i in range(rounds):
        common()
        if i % 10 == 0:
            rare()
    gc.collect()
    objects, goroutines = sample.go_usage()
    sys._clear_type_cache()
    with open("/proc/self/statm") as statm:
        resident = int(statm.read().split()[1]) * os.sysconf("SC_PAGESIZE") >> 20
    return {"references": sys.gettotalrefcount(), "Go objects": objects, "goroutines": goroutines, "MiB": resident}


rounds = int(sys.argv[1])
before, after = usage_after(max(rounds // 10, 1000)), usage_after(rounds)
print(f"before: {before}\nafter {rounds} rounds: {after}")
# The allowances do not depend on rounds. A leak in rare() alone adds rounds / 10.
allowed = {"references": 100, "Go objects": 400, "goroutines": 4, "MiB": 16}
sys.exit(any(after[key] - before[key] > allowed[key] for key in allowed))
