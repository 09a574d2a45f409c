"""The entry point of the plugin."""

from collections.abc import Callable

import numpy as np

from lazysets import AbstractPolynomialZonotope
from lazysets.plugin import hookimpl
from lazysets_taylor import _conversions
from lazysets_taylor._model import TaylorModel

HOOK_VERSION = 1


@hookimpl
def lazysets_rules(register: Callable[..., None]) -> None:
    """Conversions between models and sets."""
    models: object = TaylorModel | list | tuple | np.ndarray
    register("overapproximate", models, _conversions.overapproximate_models)
    register("convert", models, _conversions.convert_models)
    for operation in ("overapproximate", "convert"):
        register(operation, AbstractPolynomialZonotope, _conversions.to_models)


@hookimpl
def lazysets_set_types(register: Callable[[type], None]) -> None:
    """Let `.json` files hold models."""
    register(TaylorModel)
