"""A dict that cannot be changed."""

from typing import NoReturn, TypeVar

_Value = TypeVar("_Value")


class FrozenDict(dict[str, _Value]):
    """It is still a dict to `isinstance`, `json` and `|`, which a mapping proxy is not."""

    def _refuse(self, *arguments: object, **options: object) -> NoReturn:
        raise TypeError(
            "This mapping belongs to a frozen object. Make a changed copy of the object with "
            'replace, as in budget.replace({"tolerances": {**budget.tolerances, name: offsets}}).'
        )

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[type, tuple[dict[str, _Value]]]:
        return type(self), (dict(self),)
