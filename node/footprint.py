"""Keeps a daemon's memory small. It takes effect only before pydantic is first imported."""

import sys
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any

_PLUGIN_LOADER = "pydantic.plugin._loader"


class _NoPlugins(ModuleType):
    """pydantic's search for plugins imports the `email` and `zipfile` packages: 2.5 MB."""

    def get_plugins(self) -> tuple[()]:
        return ()

    def __getattr__(self, name: str) -> Any:
        """A pydantic that wants anything else from this module gets the real one."""
        if name.startswith("__"):
            raise AttributeError(name)
        if sys.modules.get(_PLUGIN_LOADER) is self:
            del sys.modules[_PLUGIN_LOADER]
        return getattr(import_module(_PLUGIN_LOADER), name)


def trim() -> None:
    if "pydantic" not in sys.modules:
        sys.modules[_PLUGIN_LOADER] = _NoPlugins(_PLUGIN_LOADER)
        _hash_without_openssl()


def _hash_without_openssl() -> None:
    """`hashlib` would load 4 MB of it, but has its own code for every hash that it guarantees."""
    has_own_hashes = find_spec("_md5") and (find_spec("_sha2") or find_spec("_sha256"))
    if has_own_hashes and "_hashlib" not in sys.modules:
        sys.modules["_hashlib"] = None  # type: ignore[assignment]  # makes its import fail
        try:
            import_module("hmac")
        finally:
            del sys.modules["_hashlib"]
