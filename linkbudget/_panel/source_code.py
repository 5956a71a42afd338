"""Changes as Python that makes them again."""

from collections.abc import Mapping

import numpy as np

from linkbudget._base.types import Quantity
from linkbudget._base.units import symbol_of
from linkbudget._model.base import Model, stated


def replace_call(name: str, changes: Mapping[str, object]) -> str:
    """The call of `replace` on the variable `name`, with a line for each change."""
    lines = "".join(f"\n    {path!r}: {_code(value)}," for path, value in changes.items())
    return f"{name}.replace({{{lines}\n}})" if changes else name


def _code(value: object) -> str:
    if isinstance(value, Model):
        arguments = (f"{field.alias}={_argument(each)}" for field, each in stated(value))
        return f"{type(value).__name__}({', '.join(arguments)})"
    if isinstance(value, Quantity):
        return f"Quantity({_code(value.magnitude)}, {symbol_of(value)!r})"
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{key!r}: {_argument(each)}' for key, each in value.items())}}}"
    if isinstance(value, np.ndarray | np.generic):
        return repr(value.tolist())
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_code, value))}]"
    return repr(value)


def _argument(value: object) -> str:
    """Our own classes read a quantity from text, which is shorter."""
    if not isinstance(value, Quantity):
        return _code(value)
    texts = [
        f"{x!r}".removesuffix(".0") + f" {symbol_of(value)}"
        for x in np.ravel(value.magnitude).tolist()
    ]
    return repr(texts if np.ndim(value.magnitude) else texts[0])
