"""`help()` on any public name explains it, and each of its options."""

import inspect

import pytest
from gnuradio import secprec
from gnuradio.secprec._support.options import meanings_of, parameters_of

PUBLIC = {name: getattr(secprec, name) for name in dir(secprec) if name != "__version__"}
# GNU Radio calls these, and users do not.
GATEWAY = {"work", "general_work", "forecast", "start", "stop", "to_basic_block"}


def members(kind):
    """Its public methods and properties that are ours."""
    return {
        name: inspect.getattr_static(kind, name)
        for base in kind.__mro__
        if base.__module__.startswith("gnuradio.secprec")
        for name, member in vars(base).items()
        if inspect.isfunction(member) or isinstance(member, property | classmethod)
        if not name.startswith(("_", "handle_")) and name not in GATEWAY
    }


@pytest.mark.parametrize("name", PUBLIC)
def test_every_option_is_explained_with_its_default(name):
    public = PUBLIC[name]
    assert len(public.__doc__.split()) >= 8
    if name == "Status" or inspect.isbuiltin(public):
        return
    options, text = parameters_of(public), " ".join(public.__doc__.split())
    assert [each for each in options if f" {each}: " not in text] == []
    assert [each for each in options if len(meanings_of(public)[each].split()) < 3] == []
    defaults = [each.default for each in options.values() if each.default is not each.empty]
    assert [each for each in defaults if f"Default: {each!r}." not in text] == []


@pytest.mark.parametrize("name", [name for name in PUBLIC if inspect.isclass(PUBLIC[name])])
def test_every_method_has_a_docstring(name):
    kind = PUBLIC[name]
    assert [each for each in members(kind) if not inspect.getdoc(getattr(kind, each))] == []
