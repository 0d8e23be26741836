"""Makes wheels and an installed prefix self-contained: bundle.py ENVIRONMENT PLAIN DIST.

auditwheel would leave libstdc++ to the system, whose copy is too old for conda-forge's libraries.
For the same reason `auditwheel show` names a later tag: it counts the versions of our own copy.
"""

import hashlib
import json
import platform
import re
import shutil
import struct
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

# Their code is compiled into ours.
HEADER_PACKAGES = {"libhwy", "fast_float", "nlohmann_json", "cli11", "fmt"}
NANOBIND = "nanobind (BSD-3-Clause; its copy of robin-map is MIT)"
SYSTEM = re.compile(r"(ld-linux.*|lib(c|m|dl|rt|pthread|resolv|util))\.so\.\d+")
GLIBC = (2, 28)
# conda-forge serves GCC's OpenMP calls with LLVM's library, which takes 1 to 3 ms longer to start.
REPLACED = {"libomp.so": "libgomp.so.1.0.0", "libgomp.so.1": "libgomp.so.1.0.0"}

Package = dict[str, Any]


def run(*words: object) -> str:
    return subprocess.run(
        list(map(str, words)), check=True, stdout=subprocess.PIPE, text=True
    ).stdout


def binaries_in(folder: Path) -> list[Path]:
    files = (path for path in folder.rglob("*") if path.is_file() and not path.is_symlink())
    return [path for path in files if path.read_bytes()[:4] == b"\x7fELF"]


def private_name(library: Path) -> str:
    """Return a name that no other copy of the library in the process has."""
    stem, rest = library.name.split(".so", 1)
    return f"{stem}-{hashlib.sha256(library.read_bytes()).hexdigest()[:8]}.so{rest}"


def keep_symbols_private(binary: Path) -> None:
    """Make its unique symbols weak.

    The loader shares a unique symbol among all libraries, whatever their names. Our libstdc++ would
    then number its locale's facets as the system's copy does, and crash in a stream.
    """
    dynamic_symbols, unique, weak = 11, 10, 2
    data = bytearray(binary.read_bytes())
    headers, size, count = struct.unpack_from("<40xQ10xHH", data)
    for header in range(headers, headers + size * count, size):
        kind, start, length, step = struct.unpack_from("<4xI16xQQ16xQ", data, header)
        for info in range(start + 4, start + length, step) if kind == dynamic_symbols else ():
            if data[info] >> 4 == unique:
                data[info] = weak << 4 | data[info] & 15
    binary.write_bytes(data)


def bundle(root: Path, target: Path, environment: Path) -> set[Path]:
    """Copy all that the binaries under the root load into the target, and return the originals."""
    target.mkdir()
    pending = binaries_in(root)
    originals: set[Path] = set()

    def adopt(original: Path, name: str) -> None:
        if original not in originals:
            originals.add(original)
            pending.append(Path(shutil.copy(original, target / name)))
            run("strip", "--strip-unneeded", pending[-1])
            run("patchelf", "--set-soname", name, pending[-1])

    # It is loaded by its own name, on first use.
    matio = (environment / "lib/libmatio.so").resolve()
    adopt(matio, run("patchelf", "--print-soname", matio).strip())
    while pending:
        binary = pending.pop()
        keep_symbols_private(binary)
        changes: list[str] = []
        for needed in run("patchelf", "--print-needed", binary).split():
            if not SYSTEM.fullmatch(needed):
                original = (environment / "lib" / REPLACED.get(needed, needed)).resolve(strict=True)
                adopt(original, name := private_name(original))
                changes += ["--replace-needed", needed, name]
        if changes:
            run("patchelf", *changes, binary)
        way = (
            "."
            if binary.parent == target
            else Path("..") / target.relative_to(binary.parent.parent)
        )
        run("patchelf", "--force-rpath", "--set-rpath", f"$ORIGIN/{way}", binary)
        versions = re.findall(r"GLIBC_(\d+)\.(\d+)", run("readelf", "--version-info", binary))
        if any((int(major), int(minor)) > GLIBC for major, minor in versions):
            sys.exit(f"{binary.name} needs a later glibc than {GLIBC[0]}.{GLIBC[1]}")
    return originals


def packages_of(libraries: set[Path], environment: Path) -> list[Package]:
    files = {str(path.relative_to(environment)) for path in libraries}
    records = (
        json.loads(path.read_text()) for path in sorted(environment.glob("conda-meta/*.json"))
    )
    packages = [r for r in records if r["name"] in HEADER_PACKAGES or files & set(r["files"])]
    if unknown := files.difference(*(package["files"] for package in packages)):
        sys.exit(f"no package names the licence of {', '.join(sorted(unknown))}")
    return packages


def write_notices(folder: Path, packages: list[Package]) -> None:
    """Write a list of the packages, with the place of each one's recipe, and their licences."""
    folder.mkdir(parents=True, exist_ok=True)
    lines = [
        "Chorda's own code is MIT. These binaries include CHOLMOD, and so pass on under the GPL.",
        "They hold these builds from conda-forge, whose recipes name the sources:",
        "",
    ]
    for package in packages:
        lines.append(
            f"{package['name']} {package['version']} {package['build']}: {package['license']}"
        )
        unpacked = Path(package["extracted_package_dir"])
        for texts in (unpacked / "info/licenses", unpacked / "share/licenses"):
            if texts.is_dir():
                shutil.copytree(texts, folder / package["name"], dirs_exist_ok=True)
    lines += ["", f"The Python module also holds {NANOBIND}.", ""]
    (folder / "NOTICE").write_text("\n".join(lines))


def finish_wheel(wheel: Path, environment: Path, dist: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        run(sys.executable, "-m", "wheel", "unpack", "--dest", folder, wheel)
        (root,) = Path(folder).iterdir()
        (info,) = root.glob("*.dist-info")
        packages = packages_of(bundle(root, root / "chorda.libs", environment), environment)
        write_notices(info / "licenses", packages)
        # conda-forge's names are not all SPDX, so they go into the field for free text.
        bundled = "; ".join(f"{package['name']} ({package['license']})" for package in packages)
        terms = f"License: MIT. Bundled: {bundled}; {NANOBIND}\nLicense-File: NOTICE"
        tag = f"manylinux_{GLIBC[0]}_{GLIBC[1]}_"
        for name, old, new in (
            ("METADATA", "License-Expression: MIT", terms),
            ("WHEEL", "-linux_", f"-{tag}"),
        ):
            text = (info / name).read_text()
            if old not in text:
                sys.exit(f"{wheel.name}: {name} lacks {old!r}")
            (info / name).write_text(text.replace(old, new))
        print(run(sys.executable, "-m", "wheel", "pack", "--dest-dir", dist, root), end="")


def finish_archive(prefix: Path, version: str, environment: Path, dist: Path) -> None:
    libraries = bundle(prefix, prefix / "lib/chorda.libs", environment)
    write_notices(prefix / "share/doc/chorda", packages_of(libraries, environment))
    name = f"chorda-{version}-linux-{platform.machine()}"
    prefix.rename(prefix.with_name(name))
    print(shutil.make_archive(str(dist / name), "gztar", prefix.parent, name))


def main() -> None:
    environment, plain, dist = (Path(word).resolve() for word in sys.argv[1:])
    dist.mkdir(exist_ok=True)
    wheels = sorted(plain.glob("*.whl"))
    for wheel in wheels:
        finish_wheel(wheel, environment, dist)
    finish_archive(plain / "chorda", wheels[0].name.split("-")[1], environment, dist)


if __name__ == "__main__":
    main()
