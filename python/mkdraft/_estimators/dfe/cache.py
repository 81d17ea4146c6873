"""One store of bounded size for the tables that depend on the model alone, shared by fits and threads."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, ParamSpec, TypeVar, cast

import numpy as np
from scipy.interpolate import BSpline

_P = ParamSpec("_P")
_T = TypeVar("_T")

LIMIT_BYTES = 300 * 2**20

_tables: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
_looking = threading.Lock()
# One thread builds at a time: no table is built twice, and working memory does not grow with the threads.
_building = threading.RLock()


def cached(build: Callable[_P, _T]) -> Callable[_P, _T]:
    """Keeps a function's tables until they are the least recently used. Callers must not change them."""

    @wraps(build)
    def get(*args: _P.args, **kwargs: _P.kwargs) -> _T:
        key = (build, args, tuple(kwargs.items()))
        table = _find(key)
        if table is None:
            with _building:
                table = _find(key)
                if table is None:
                    table = build(*args, **kwargs)
                    _keep(key, table)
        return cast(_T, table)

    return get


def _find(key: Hashable) -> Any:
    with _looking:
        if key not in _tables:
            return None
        _tables.move_to_end(key)
        return _tables[key][0]


def _keep(key: Hashable, table: Any) -> None:
    with _looking:
        _tables[key] = (table, _bytes_of(table))
        held = sum(size for _, size in _tables.values())
        while held > LIMIT_BYTES:
            held -= _tables.popitem(last=False)[1][1]


def _bytes_of(table: Any) -> int:
    if isinstance(table, tuple):
        return sum(map(_bytes_of, table))
    return int(np.asarray(table.c if isinstance(table, BSpline) else table).nbytes)
