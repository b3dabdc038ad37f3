"""Cuts abidw's XML down to what a host can see. Usage: hide_insides.py HEADER_FOLDER <in >out

Each struct that no public header defines becomes a bare declaration, and what the exported
functions then no longer reach is dropped. libabigail's own filter goes by the base names of files,
and would take src/mesh/mesh.h for the public mesh.h.
"""

import re
import sys
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element


def make_opaque(struct: Element) -> None:
    kept = {key: struct.attrib[key] for key in ("name", "is-struct", "visibility", "id")}
    struct.clear()
    struct.attrib.update(kept, **{"is-declaration-only": "yes"})


def reached_from(functions: list[Element], types: dict[str, Element]) -> list[Element]:
    reached: dict[str, Element] = {}
    waiting = list(functions)
    while waiting:
        for part in waiting.pop().iter():
            key = part.get("type-id")
            if key is not None and key not in reached:
                reached[key] = types[key]
                waiting.append(types[key])
    return [reached[key] for key in sorted(reached)]


def main(header_folder: Path) -> None:
    headers = "".join(path.read_text("utf-8") for path in header_folder.glob("*.h"))
    public = set(re.findall(r"struct (\w+) \{", headers) + re.findall(r"\} (\w+);", headers))

    corpus = ElementTree.parse(sys.stdin).getroot()
    units = corpus.findall("abi-instr")
    entries = [entry for unit in units for entry in unit]
    for entry in entries:
        if entry.tag == "class-decl" and entry.get("name") not in public:
            make_opaque(entry)
    types = {entry.attrib["id"]: entry for entry in entries if "id" in entry.attrib}
    exported = {entry.get("name", ""): entry for entry in entries if entry.get("elf-symbol-id")}
    functions = [exported[name] for name in sorted(exported)]
    undescribed = {symbol.get("name") for symbol in corpus.iter("elf-symbol")} - set(exported)
    if undescribed:
        sys.exit(f"no debug information for {undescribed}")

    # One unit, so that moving a function between source files changes nothing.
    for unit in units:
        corpus.remove(unit)
    merged = ElementTree.SubElement(corpus, "abi-instr", {**units[0].attrib, "path": "yeefem"})
    merged.extend(reached_from(functions, types) + functions)
    ElementTree.indent(corpus)
    print(ElementTree.tostring(corpus, "unicode").replace('"', "'").replace(" />", "/>"))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
