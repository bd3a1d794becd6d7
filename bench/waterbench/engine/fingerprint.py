"""Describing a model so completely that an equal description means equal forecasts."""

import ast
import functools
import hashlib
import importlib.metadata
import json
import re
import sys
import sysconfig
import types
from collections.abc import Iterator, Mapping
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

_IMPORT_PATH = re.compile(r"([A-Za-z_][\w.]*):[A-Za-z_]\w*")
_DISTRIBUTIONS = {
    "sklearn": ("scikit-learn",),
    "skbase": ("scikit-base",),
    "xgboost": ("xgboost-cpu", "xgboost"),
    "tensorflow": ("tensorflow-cpu", "tensorflow"),
    "yaml": ("pyyaml",),
}
_PACKAGE_PARENT = Path(__file__).parents[2]


def digest(described: Any) -> str:
    return hashlib.sha256(json.dumps(described, sort_keys=True).encode()).hexdigest()[:32]


class Fingerprint:
    """An object's parameters, the source of the code behind it, and the versions of the libraries it uses."""

    def __init__(self, subject: Any) -> None:
        self.sources: dict[str, str] = {}
        self.libraries: dict[str, str] = {}
        self._visited: set[int] = set()
        self._modules: set[str] = set()
        self.parameters = self._describe(subject)

    @property
    def key(self) -> str:
        return digest([self.parameters, self.sources, self.libraries])

    def _describe(self, value: Any) -> Any:
        if isinstance(value, str) and (path := _IMPORT_PATH.fullmatch(value)):
            self._add_module(path[1])
        if value is None or isinstance(value, bool | int | str):
            return value
        if isinstance(value, float | np.generic):
            plain = value.item() if isinstance(value, np.generic) else value
            return plain if isinstance(plain, int | float) and np.isfinite(plain) else repr(plain)
        if isinstance(value, Mapping):
            return {str(key): self._describe(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [self._describe(item) for item in value]
        if isinstance(value, set | frozenset):
            return sorted(json.dumps(self._describe(item)) for item in value)
        if isinstance(value, type | types.FunctionType):
            return self._describe_code(value)
        if isinstance(value, types.ModuleType):
            self._add_module(value.__name__)
            return value.__name__
        if hasattr(value, "get_params"):
            return self._describe_estimator(value)
        self._describe_code(type(value))
        return f"{type(value).__name__} {hashlib.sha256(_pickled(value)).hexdigest()[:16]}"

    def _describe_estimator(self, estimator: Any) -> dict[str, Any]:
        if hasattr(estimator, "get_tags"):
            needs = estimator.get_tags().get("python_dependencies") or []
            for name in re.findall(r"'([A-Za-z][\w-]*)", repr(needs)):
                self.libraries[name] = library_version(name)
        described = {
            "class": self._describe_code(type(estimator)),
            **self._describe(estimator.get_params(deep=False)),
        }
        # A model names here whatever else decides its forecasts, such as the content of a file that it reads.
        if hasattr(estimator, "external_inputs"):
            described["external inputs"] = self._describe(estimator.external_inputs())
        return described

    def _describe_code(self, code: Any) -> str:
        name = f"{code.__module__}:{code.__qualname__}"
        if id(code) in self._visited:
            return name
        self._visited.add(id(code))
        for base in getattr(code, "__bases__", ()):
            self._describe_code(base)
        is_ours = str(code.__module__).partition(".")[0] == "waterbench"
        if code.__module__ == "__main__" or ("<" in code.__qualname__ and not is_ours):
            # A script also holds the call to `run`, and a notebook has no file: hash the live definition.
            self.sources[f"{name} {len(self.sources)}"] = digest(self._definition(code))
        else:
            self._add_module(str(code.__module__))
        return name

    def _definition(self, code: Any) -> Any:
        if isinstance(code, type):
            members = {
                name: getattr(member, "__func__", getattr(member, "fget", member))
                for name, member in vars(code).items()
                if name not in ("__dict__", "__weakref__", "_abc_impl", "__slotnames__")
                and (not name.startswith("__") or isinstance(member, types.FunctionType))
            }
            return self._describe(members)
        bodies = list(_nested_code(code.__code__))
        used = sorted({name for body in bodies for name in body.co_names})
        for name in used:
            if name in sys.modules and name not in code.__globals__:
                self._add_module(name)
        return [
            [[body.co_code.hex(), body.co_names, self._describe(_constants(body))] for body in bodies],
            self._describe([code.__defaults__, code.__kwdefaults__]),
            self._describe([cell.cell_contents for cell in code.__closure__ or ()]),
            self._describe({name: code.__globals__[name] for name in used if name in code.__globals__}),
        ]

    def _add_module(self, name: str) -> None:
        top = name.partition(".")[0]
        if name in self._modules or top in sys.stdlib_module_names:
            return
        self._modules.add(name)
        file = _source_file(name)
        if file is None:
            return
        if top != "waterbench" and is_installed(file):
            self.libraries[top] = library_version(top)
            if not _is_installed_from_source(top):
                return
        if file.suffix == ".py":
            self.sources[name], imported = _scan(file.read_bytes(), name, file.name == "__init__.py")
            for other in imported:
                self._add_module(other)


def _constants(code: types.CodeType) -> list[Any]:
    return [constant for constant in code.co_consts if not isinstance(constant, types.CodeType)]


def _nested_code(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _nested_code(constant)


def _pickled(value: Any) -> bytes:
    try:
        return cloudpickle.dumps(value)
    except Exception:
        return repr(value).encode()


def _source_file(name: str) -> Path | None:
    file = getattr(sys.modules.get(name), "__file__", None)
    return Path(file) if file else file_on_path(name)


def file_on_path(name: str) -> Path | None:
    """The file that a fresh import of `name` would load, found without importing anything."""
    top, *parts = name.split(".")
    search = [str(_PACKAGE_PARENT)] if top == "waterbench" else None
    spec = PathFinder.find_spec(top, search)
    for part in parts:
        if spec is None or not spec.submodule_search_locations:
            return None
        folder = next(iter(spec.submodule_search_locations))
        spec = PathFinder.find_spec(part, [folder])
    return Path(spec.origin) if spec and spec.origin else None


def is_installed(file: Path) -> bool:
    libraries = (sysconfig.get_path("purelib"), sysconfig.get_path("platlib"))
    return "site-packages" in file.parts or any(file.is_relative_to(folder) for folder in libraries)


@functools.cache
def _scan(source: bytes, module: str, is_package: bool) -> tuple[str, list[str]]:
    """The hash of a module's source, and every module that it may import, lazily or by path."""
    package = module.split(".") if is_package else module.split(".")[:-1]
    imported = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            imported += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            parents = package[: len(package) - node.level + 1] if node.level else []
            base = ".".join([*parents, *filter(None, [node.module])])
            imported += [base, *(f"{base}.{alias.name}" for alias in node.names if alias.name.islower())]
        elif isinstance(node, ast.Constant) and (path := _IMPORT_PATH.fullmatch(str(node.value))):
            imported.append(path[1])
    return hashlib.sha256(source).hexdigest()[:16], [name for name in imported if name]


@functools.cache
def _distribution(module: str) -> importlib.metadata.Distribution | None:
    for name in _DISTRIBUTIONS.get(module, (module,)):
        if found := next(iter(importlib.metadata.distributions(name=name)), None):
            return found
    names = _distributions_by_module().get(module)
    return importlib.metadata.distribution(names[0]) if names else None


_distributions_by_module = functools.cache(importlib.metadata.packages_distributions)


@functools.cache
def library_version(module: str) -> str:
    found = _distribution(module)
    return found.version if found else "absent"


@functools.cache
def _is_installed_from_source(module: str) -> bool:
    """After `pip install .` the code can change while the version stays, so the version is not enough."""
    found = _distribution(module)
    return found is None or '"dir_info"' in (found.read_text("direct_url.json") or "")
