"""Memoising Bokeh's property defaults, which it works out afresh at every read: most of the cost of building a tab.

This replaces private methods, so it is only for a process of our own, and for the versions that it was tested with.
"""

from functools import cache
from typing import Any

import bokeh
from bokeh.core.has_props import HasProps
from bokeh.core.property.descriptors import PropertyDescriptor

_TESTED = ("3.9.", "3.10.")
_IMMUTABLE = (type(None), bool, int, float, str)
_UNKNOWN = object()


def apply() -> None:
    if not bokeh.__version__.startswith(_TESTED):
        return
    get, is_unstable = PropertyDescriptor._get, PropertyDescriptor.has_unstable_default
    defaults: dict[tuple[type, str], Any] = {}
    unstable: dict[tuple[type, str], bool] = {}

    def has_unstable_default(descriptor: Any, model: Any) -> bool:
        if (known := unstable.get(key := (type(model), descriptor.name))) is None:
            known = unstable[key] = is_unstable(descriptor, model)
        return known

    def value_of(descriptor: Any, model: Any) -> Any:
        name, held = descriptor.name, model.__dict__
        if "_property_values" not in held or "__themed_values__" in held:
            return get(descriptor, model)
        for values in (held["_property_values"], held["_unstable_default_values"]):
            if name in values:
                return values[name]
        if (value := defaults.get(key := (type(model), name), _UNKNOWN)) is _UNKNOWN:
            value = get(descriptor, model)
            if type(value) in _IMMUTABLE and not has_unstable_default(descriptor, model):
                defaults[key] = value
        return value

    PropertyDescriptor._get, PropertyDescriptor.has_unstable_default = value_of, has_unstable_default
    base: Any = HasProps
    memoised: Any = cache(base._overridden_defaults.__func__)
    base._overridden_defaults = classmethod(memoised)
