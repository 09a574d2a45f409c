"""`python -m lazysets` lists the plugins: present, absent and broken."""

import warnings

from lazysets import __version__
from lazysets._kernel.plugins import HOOK_VERSION, OFFICIAL, install_command, plugin_statuses


def _listing() -> str:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a broken plugin has its line below
        installed = plugin_statuses()
    names = sorted({*OFFICIAL, *installed})
    width = max(map(len, names))
    lines = [f"lazysets {__version__}, hook version {HOOK_VERSION}", ""]
    for name in names:
        status = installed.get(name)
        if status is None:
            state, summary, notes = "absent", OFFICIAL[name], [install_command(name)]
        else:
            state, summary, notes = {
                "loaded": ("present", f"{status.summary} ({status.version})", []),
                "off": ("off", status.summary, ["installed, but LAZYSETS_PLUGINS leaves it out"]),
                "broken": ("broken", status.summary, [status.fault, install_command(name)]),
            }[status.state]
        lines.append(f"{name:{width}}  {state:7}  {summary}")
        lines += [" " * (width + 11) + note for note in notes]
    return "\n".join(lines)


if __name__ == "__main__":
    print(_listing())
