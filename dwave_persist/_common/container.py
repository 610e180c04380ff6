"""What our file formats share: a magic, a version, a header in JSON, arrays and a checksum."""

import hashlib
import io
import json
import math
import struct
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import IO, Any, NamedTuple, TypeVar

import numpy as np
from dimod.variables import iter_serialize_variables
from numpy.typing import NDArray

Content = TypeVar("Content")

NUMBER = (int, float)
_OBJECTIVE = {"name": (str,), "scale": NUMBER, "shift": NUMBER}
_PREFIX = struct.Struct("<8sIQ")
_DIGEST_SIZE = 32
# What contents of the wrong shape or type make a reader raise.
_SIGNS_OF_DAMAGE = (
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    ArithmeticError,
    RecursionError,
)


class Container(NamedTuple):
    kind: str
    magic: bytes
    version: int

    def write(
        self, file: IO[bytes], header: dict[str, Any], arrays: Iterable[NDArray[Any]]
    ) -> None:
        text, digest = json.dumps(header).encode(), hashlib.sha256()
        prefix = _PREFIX.pack(self.magic, self.version, len(text))
        for chunk in prefix, text, *(array.tobytes() for array in arrays):
            digest.update(chunk)
            file.write(chunk)
        file.write(digest.digest())

    def read(self, data: bytes, read_body: Callable[[Any, IO[bytes]], Content]) -> Content:
        """Check a file, and give ``read_body`` its header and a stream of its arrays."""
        name = f"{self.kind} file"
        if not data.startswith(self.magic):
            raise ValueError(f"this is not a {name}")
        if len(data) < _PREFIX.size + _DIGEST_SIZE:
            raise ValueError(f"the {name} is truncated")
        _, version, header_size = _PREFIX.unpack_from(data)
        if version < 1:
            raise ValueError(f"the {name} is damaged: it has no format version")
        if version > self.version:
            raise ValueError(
                f"the {name} has format version {version}, and this release reads up to "
                f"{self.version}; install a newer dwave-persist"
            )
        body = data[:-_DIGEST_SIZE]
        if hashlib.sha256(body).digest() != data[-_DIGEST_SIZE:]:
            raise ValueError(f"the {name} is truncated or damaged: its checksum is wrong")
        stream = io.BytesIO(body)
        stream.seek(_PREFIX.size)
        try:
            return read_body(json.loads(stream.read(header_size)), stream)
        except _SIGNS_OF_DAMAGE as error:
            cause = error if type(error) is ValueError else repr(error)
            raise ValueError(f"the {name} is damaged: {cause}") from None


def read_bytes(file: IO[bytes] | bytes) -> bytes:
    data = file.read() if hasattr(file, "read") else file
    if not isinstance(data, bytes | bytearray | memoryview):
        raise TypeError("expected bytes, or a file that is open in binary mode")
    return bytes(data)


def read_array(stream: IO[bytes], dtype: str, count: int) -> NDArray[Any]:
    data = stream.read(count * np.dtype(dtype).itemsize)
    if count < 0 or len(data) != count * np.dtype(dtype).itemsize:
        raise ValueError("an array is cut short")
    return np.frombuffer(data, "<" + dtype).astype(dtype)


def serialize_labels(variables: Iterable[Hashable], owner: str = "variable") -> list[Any]:
    labels = list(iter_serialize_variables(variables))
    for v, label in zip(variables, labels, strict=True):
        if not _is_plain(label) or label != v:
            raise TypeError(
                f"a {owner}'s label cannot be saved: {v!r} is not a number, a string or a tuple "
                "of these; relabel it"
            )
    return labels


def _is_plain(label: object) -> bool:
    if isinstance(label, tuple):
        return all(map(_is_plain, label))
    return label is None or isinstance(label, int | float | str)


def check_fields(
    owner: str, fields: object, kinds: Mapping[str, tuple[type, ...]], least: float = 0
) -> None:
    for name, allowed in kinds.items():
        value: Any = fields.get(name) if isinstance(fields, dict) else None
        if type(value) not in allowed or (type(value) in NUMBER and not value >= least):
            raise ValueError(f"{owner} has no valid {name}")


def check_objective(objective: Any) -> None:
    """Check the field that says how to report an energy, if the command line wrote one."""
    if objective is not None:
        check_fields("objective", objective, _OBJECTIVE, least=-math.inf)
        if objective.keys() != _OBJECTIVE.keys() or not objective["scale"]:
            raise ValueError("objective is not a name, a scale and a shift")
