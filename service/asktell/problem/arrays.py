"""NumPy array types that also know how to cross JSON without losing a bit."""

import base64
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainSerializer, PlainValidator


def _stored_as(dtype: str) -> tuple[PlainValidator, PlainSerializer]:
    def load(stored: dict[str, Any]) -> NDArray[Any]:
        flat = np.frombuffer(base64.b64decode(stored["base64"]), dtype=dtype)
        return flat.reshape(stored["shape"]).copy()

    def dump(array: NDArray[Any]) -> dict[str, Any]:
        data = array.astype(dtype, copy=False).tobytes()
        return {"shape": array.shape, "base64": base64.b64encode(data).decode()}

    return PlainValidator(load), PlainSerializer(dump)


_LOAD_FLOATS, _DUMP_FLOATS = _stored_as("<f8")
_LOAD_INTS, _DUMP_INTS = _stored_as("<i8")
_LOAD_BOOLS, _DUMP_BOOLS = _stored_as("?")

Array = Annotated[NDArray[np.float64], _LOAD_FLOATS, _DUMP_FLOATS]
IntArray = Annotated[NDArray[np.int64], _LOAD_INTS, _DUMP_INTS]
BoolArray = Annotated[NDArray[np.bool_], _LOAD_BOOLS, _DUMP_BOOLS]
