import pytest

from lazysets_native import _core, _plugin


@pytest.fixture(autouse=True, scope="session")
def configured():
    """Kernels can be made here even if LAZYSETS_PLUGINS leaves the plugin out."""
    _plugin.lazysets_backends(register=lambda kind, backend: None)


@pytest.fixture(params=_core.engines())
def engine(request):
    """Each instruction set that this processor has."""
    _core.use_engine(request.param)
    yield
    _core.use_engine(_core.engines()[0])


@pytest.fixture
def kernel_for():
    """A new kernel of a set, whose methods give None where they decline."""
    alive = []  # a kernel refers to its set only weakly

    def make(X):
        alive.append(X)
        return _core.kernel_for(X)

    return make
