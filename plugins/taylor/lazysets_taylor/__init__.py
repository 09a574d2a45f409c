"""Taylor models, and their conversion to sets."""

from lazysets_taylor._model import TaylorModel

__all__ = ["TaylorModel"]
