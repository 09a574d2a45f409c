"""What the plugin registers."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from lazysets.plugin import FileFormat, hookimpl
from lazysets_cdd._facets import constraints, extreme_points
from lazysets_cdd._files import read, write_generators, write_inequalities
from lazysets_cdd._projection import project
from lazysets_cdd._simplices import triangulate, volume
from lazysets_cdd._vertices import generators

HOOK_VERSION = 1

BACKEND = SimpleNamespace(
    generators=generators,
    constraints=constraints,
    project=project,
    extreme_points=extreme_points,
    triangulate=triangulate,
    volume=volume,
)


@hookimpl
def lazysets_backends(register: Callable[[str, Any], None]) -> None:
    register("polyhedra", BACKEND)


@hookimpl
def lazysets_formats(register: Callable[[FileFormat], None]) -> None:
    register(FileFormat(".ine", read, write_inequalities))
    register(FileFormat(".ext", read, write_generators))
