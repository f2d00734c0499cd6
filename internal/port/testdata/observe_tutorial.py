import importlib

from observe import collects_subclass, describe, leaks, show


def observe(name):
    Custom = importlib.import_module(name).Custom
    describe(Custom)
    leaks(Custom, Custom, 100_000)
    show("collects", lambda: collects_subclass(Custom))
    if name == "custom":
        return
    leaks(Custom, lambda: Custom("Ada" * len(name), "Lovelace", 1).__init__("A", "L"), 100_000)
    c = Custom("Ada", "Lovelace", 36)
    print(c.name(), c.first, c.last, c.number)
    show("first", lambda: setattr(c, "first", 1))
    show("last", lambda: setattr(c, "last", "King"))
    show("delete", lambda: delattr(c, "last"))
    show("name", c.name)
    show("arguments", lambda: Custom(1, 2, 3, 4))


for name in "custom", "custom2", "custom3", "custom4":
    observe(name)
