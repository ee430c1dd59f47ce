"""Write `reference.md` from the docstrings: `python docs/make_reference.py`."""

import inspect
import re
from functools import cached_property
from pathlib import Path
from types import FunctionType

import baselines
import sdenv
import training

TABLES = {
    "ORDER_FEATURES": "By feature set, the names of the columns of `observation['orders']`.",
    "GLOBAL_FEATURES": "By feature set, the names of the columns of `observation['global']`.",
    "METHODS": "Every built-in method, by name.",
    "RULES": "The paper's seven rules by name, each a function from an instance to an ordering.",
}


def call(name, function):
    parameters = inspect.signature(function).parameters.values()
    plain = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return name + re.sub(r"<function .*? at 0x\w+>", "...", str(inspect.Signature(plain)))


def described(thing):
    """Its docstring, with the arguments as a list."""
    text, _, arguments = inspect.getdoc(thing).partition("\n\nArgs:\n")
    return (text + "\n\n" + re.sub(r"(?m)^    (\w+):", r"- `\1`:", arguments)).strip()


def members(kind):
    for name, member in vars(kind).items():
        kinds = FunctionType, property, cached_property
        if isinstance(member, kinds) and member.__doc__ and not name.startswith("_"):
            shown = call(name, member) if inspect.isfunction(member) else name
            yield f"- `.{shown}`: {member.__doc__.splitlines()[0]}"


def page():
    parts = ["# Reference", "Every public name. `python docs/make_reference.py` makes this page."]
    for package in sdenv, baselines, training:
        parts.append(f"## {package.__name__}")
        for name in sorted(package.__all__, key=str.lower):
            thing = getattr(package, name)
            parts.append(f"### {name}")
            if name in TABLES:
                parts.append(TABLES[name])
                continue
            if not (inspect.isclass(thing) and issubclass(thing, Exception)):
                parts.append(f"`{call(f'{package.__name__}.{name}', thing)}`")
            parts += [described(thing), "\n".join(members(thing)) if inspect.isclass(thing) else ""]
    return "\n\n".join(filter(None, parts)) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("reference.md").write_text(page(), "utf-8")
