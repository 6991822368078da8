"""A job's result as bytes: a JSON outline, then the raw arrays. Reading it runs no code.

Every result passes through this form, fresh or remembered, so a resumed run sees the very same
values, down to the order of an array in memory.
"""

import dataclasses
import importlib
import json
import math
import struct
from enum import Enum
from typing import Any

import numpy as np

LENGTH = struct.Struct("<Q")
PACKAGE = "forcedpp."


def encode(result: object) -> bytes:
    arrays: list[bytes] = []
    outline = json.dumps(_outline(result, arrays)).encode()
    return b"".join([LENGTH.pack(len(outline)), outline, *arrays])


def decode(data: bytes) -> Any:
    end = LENGTH.size + LENGTH.unpack_from(data)[0]
    return _Builder(data, end).build(json.loads(data[LENGTH.size : end]))


def _outline(value: Any, arrays: list[bytes]) -> object:
    """Return a JSON scalar, or a list that starts with a tag."""
    if isinstance(value, Enum):
        return ["enum", _class_name(value), _outline(value.value, arrays)]
    if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
        arrays.append(np.asarray(value).tobytes() if value.dtype.itemsize else b"")
        tag = "array" if isinstance(value, np.ndarray) else "scalar"
        dtype = value.dtype
        return [tag, np.lib.format.dtype_to_descr(dtype) if dtype.names else dtype.str, value.shape]
    if value is None or isinstance(value, int | float | str):
        return value
    if isinstance(value, complex):
        return ["complex", value.real, value.imag]
    if isinstance(value, dict):
        return ["dict", [_outline(pair, arrays) for pair in value.items()]]
    if dataclasses.is_dataclass(value):
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        return ["dataclass", _class_name(value), _outline(fields, arrays)]
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return ["namedtuple", _class_name(value), _outline(tuple(value), arrays)]
    if isinstance(value, tuple | list):
        tag = "tuple" if isinstance(value, tuple) else "list"
        return [tag, [_outline(item, arrays) for item in value]]
    raise TypeError(f"a job's result cannot hold a {type(value).__name__}")


def _class_name(value: object) -> str:
    kind = type(value)
    if not kind.__module__.startswith(PACKAGE):
        raise TypeError(f"a job's result cannot hold a {kind.__name__}")
    return f"{kind.__module__}:{kind.__name__}"


def _class(name: str) -> Any:
    module, _, attribute = name.partition(":")
    if not module.startswith(PACKAGE) or "__" in module:
        raise ValueError(f"{name} is not a class of this package")
    return getattr(importlib.import_module(module), attribute)


class _Builder:
    """Rebuilds values in the order in which they were outlined, taking arrays as they come."""

    def __init__(self, data: bytes, offset: int) -> None:
        self._data = data
        self._offset = offset

    def build(self, outline: Any) -> Any:
        match outline:
            case ["array", description, shape]:
                return self._array(description, shape)
            case ["scalar", description, shape]:
                return self._array(description, shape)[()]
            case ["complex", real, imaginary]:
                return complex(real, imaginary)
            case ["list", items]:
                return list(map(self.build, items))
            case ["tuple", items]:
                return tuple(map(self.build, items))
            case ["dict", pairs]:
                return dict(map(self.build, pairs))
            case ["enum", name, value] if issubclass(_class(name), Enum):
                return _class(name)(self.build(value))
            case ["namedtuple", name, items] if issubclass(_class(name), tuple):
                return tuple.__new__(_class(name), self.build(items))
            case ["dataclass", name, fields] if dataclasses.is_dataclass(_class(name)):
                instance = object.__new__(_class(name))
                for field, value in self.build(fields).items():
                    object.__setattr__(instance, field, value)
                return instance
            case [*_]:
                raise ValueError(f"not a job's result: {outline[:2]}")
        return outline

    def _array(self, description: Any, shape: list[int]) -> np.ndarray:
        dtype, count = np.lib.format.descr_to_dtype(description), math.prod(shape)
        if not dtype.itemsize:
            return np.zeros(shape, dtype)
        array = np.frombuffer(self._data, dtype, count, self._offset)
        self._offset += array.nbytes
        return array.reshape(shape).copy()
