"""Prints the installed abi3info package's data in the format of Misc/stable_abi.toml.

abi3info is generated from that file, and serves where no CPython checkout is at hand.
"""

import json

import abi3info  # type: ignore
from abi3info.models import FullStruct, PartialStruct  # type: ignore

# abi3info files constants under macros. These are the ones that are more than a value.
MACRO_ENDINGS = ("_THREADS", "_CRITICAL_SECTION", "_CRITICAL_SECTION2", "_OFFSET", "_VAR", "_FUNC")
SLOT_FLAGS = ("PySlot_OPTIONAL", "PySlot_STATIC", "PySlot_INTPTR")


def is_constant(name: str) -> bool:
    if name.startswith("PySlot_"):
        return name in SLOT_FLAGS
    return name == "Py_RELATIVE_OFFSET" or not name.endswith(MACRO_ENDINGS)


def emit(kind: str, name: str, **keys: object) -> None:
    print(f"[{kind}.{name}]")
    for key, value in keys.items():
        if value:
            print(f"    {key} = {json.dumps(value, default=str)}")


for feature in abi3info.FEATURE_MACROS.values():
    emit("feature_macro", feature.name, doc=feature.doc, windows=feature.windows)
for kind, symbols in ("function", abi3info.FUNCTIONS), ("data", abi3info.DATAS):
    for item in symbols.values():
        emit(kind, item.symbol.name, added=item.added, ifdef=item.ifdef and item.ifdef.name, abi_only=item.abi_only)
for macro in abi3info.MACROS.values():
    emit("const" if is_constant(macro.name) else "macro", macro.name, added=macro.added)
for typedef in abi3info.TYPEDEFS.values():
    emit("typedef", typedef.name, added=typedef.added)
for struct in abi3info.STRUCTS.values():
    if isinstance(struct, FullStruct):
        emit("struct", struct.name, added=struct.added, struct_abi_kind="full-abi", abi3t_opaque=struct.abi3t_opaque)
    elif isinstance(struct, PartialStruct):
        emit("struct", struct.name, added=struct.added, struct_abi_kind="members", members=struct.members)
    else:
        emit("struct", struct.name, added=struct.added, struct_abi_kind="opaque")
