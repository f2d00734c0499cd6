"""Checks fields.c. It prints the fields that PyModuleDef_Init set."""

import gc
import sys

import fields as m

free_threaded = "t" in sys.abiflags
own, other = (3, 2) if free_threaded else (2, 3)
running = sys.hexversion & 0xFFFF0000


def refusal(major=0, build=0, stable_abi=0, buildid=0, flags=0):
    try:
        m.runtime_init(major, build, stable_abi, buildid, flags)
    except ImportError as error:
        return str(error)
    return ""


assert refusal() == refusal(major=1, stable_abi=running, flags=own) == ""
assert refusal(flags=1) == refusal(build=0x03630000) == ""
assert refusal(flags=4) == refusal(flags=4, build=sys.hexversion) == ""
assert "probe needs Python 3.%d or later" % (sys.version_info[1] + 1) in refusal(stable_abi=running + 0x10000)
assert "free-threaded" in refusal(flags=other)
assert "m_version_major" in refusal(major=2)
assert "m_flags" in refusal(flags=8)
assert "internals" in refusal(flags=4, build=sys.hexversion + 1)
assert "internals" in refusal(flags=4, buildid=1)

item = m.new_item(object.__basicsize__)
gc.collect()
del item
assert m.seen() == (5, 0), m.seen()

assert m.from_spec(m.__spec__).fields() == m.fields()
assert not free_threaded or not sys._is_gil_enabled()
print("%s %d.%d %#x %#x %#x %d %d" % m.fields())
