"""The build back end: flit_core, with the extras pointed at the plugins of this source tree.

pip reads the extras from the prepared metadata, so `pip install ".[cdd]"` finds `plugins/cdd`
without an index. Built wheels keep the plain names.
"""

import re
from pathlib import Path

from flit_core import buildapi
from flit_core.buildapi import (  # noqa: F401 - hooks that the installer looks up here
    build_editable,
    build_sdist,
    build_wheel,
    get_requires_for_build_editable,
    get_requires_for_build_sdist,
    get_requires_for_build_wheel,
)

_PLUGINS = Path(__file__).resolve().parent.parent / "plugins"
_REQUIREMENT = re.compile(r"^Requires-Dist: lazysets-(\w+)(\[[^]]*\])?[^;\n]*", re.MULTILINE)


def _in_tree(match: re.Match[str]) -> str:
    folder = _PLUGINS / match[1]
    if not folder.is_dir():
        return match[0]
    return f"Requires-Dist: lazysets-{match[1]}{match[2] or ''} @ {folder.as_uri()} "


def prepare_metadata_for_build_wheel(
    metadata_directory: str, config_settings: object = None
) -> str:
    """Write the metadata, with each plugin's folder in place of its name."""
    name: str = buildapi.prepare_metadata_for_build_wheel(metadata_directory, config_settings)
    path = Path(metadata_directory, name, "METADATA")
    path.write_text(_REQUIREMENT.sub(_in_tree, path.read_text("utf-8")), "utf-8")
    return name


prepare_metadata_for_build_editable = prepare_metadata_for_build_wheel
