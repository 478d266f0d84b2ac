"""Describes a package's public names and signatures, as a snapshot.

Nothing here records where a name is defined, or how an annotation is spelt.
"""

import ast
import dataclasses
import importlib
import inspect
import pkgutil
import textwrap
import types
import typing
from inspect import Parameter

# Only listed special methods count, because Python versions differ in those that they add to a class.
PROTOCOLS = {
    *("__enter__", "__exit__", "__aenter__", "__aexit__", "__await__", "__call__"),
    *("__iter__", "__next__", "__aiter__", "__anext__", "__reversed__", "__len__", "__contains__", "__bool__"),
    *("__getitem__", "__setitem__", "__delitem__", "__getattr__", "__fspath__"),
    *("__eq__", "__hash__", "__lt__", "__le__", "__gt__", "__ge__", "__str__", "__repr__", "_repr_html_"),
}
POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
BY_KEYWORD = (Parameter.POSITIONAL_OR_KEYWORD, Parameter.KEYWORD_ONLY)


def describe_package(name, generated=None):
    """Of the subpackage `generated` only the names are listed, since buf guards what is inside them."""
    description = _Description(name, generated)
    modules = list(_public_modules(importlib.import_module(name)))
    for module in modules:
        description.note_exports(module)
    for module in modules:
        description.add_module(module)
    return description.entries


def _public_modules(module):
    yield module
    for found in pkgutil.iter_modules(getattr(module, "__path__", [])):
        if not found.name.startswith("_"):
            yield from _public_modules(importlib.import_module(f"{module.__name__}.{found.name}"))


def _is_within(module_name, package):
    return module_name == package or module_name.startswith(f"{package}.")


class _Description:
    """A description collects the snapshot's entries for one package."""

    def __init__(self, package, generated):
        self.entries = {}
        self._package = package
        self._generated = generated
        self._exported = {}
        self._classes_in_progress = set()

    def note_exports(self, module):
        for name, value in self._public_values(module).items():
            if self._is_own_class(value):
                self._exported.setdefault(value, name)

    def add_module(self, module):
        values = self._public_values(module)
        self.entries[module.__name__] = {"kind": "module"}
        if self._is_generated(module.__name__):
            self.entries[module.__name__]["names"] = sorted(values)
            return
        for name, value in values.items():
            path = f"{module.__name__}.{name}"
            if self._is_own_class(value):
                self._add_class(path, value)
            elif inspect.isroutine(value):
                self._add_function(path, value, bound=False)
            else:
                self.entries[path] = {"kind": "value"}

    def _public_values(self, module):
        if hasattr(module, "__all__"):
            return {name: getattr(module, name) for name in module.__all__}
        values = {}
        for name, value in vars(module).items():
            if name.startswith("_") or inspect.ismodule(value):
                continue
            if self._is_generated(module.__name__) and name.startswith(("GRPC_", "DESCRIPTOR")):
                continue  # The code generator keeps these for itself.
            is_definition = inspect.isclass(value) or inspect.isroutine(value)
            if not is_definition or _is_within(value.__module__, self._package):
                values[name] = value
        return values

    def _is_generated(self, module_name):
        return self._generated is not None and _is_within(module_name, self._generated)

    def _is_own_class(self, value):
        if not isinstance(value, type):
            return False
        return _is_within(value.__module__, self._package) and not self._is_generated(value.__module__)

    def _add_class(self, path, cls, constructible=True):
        if typing.is_typeddict(cls):
            keys = sorted(cls.__annotations__)
            self.entries[path] = {"kind": "typed dict", "keys": keys, "required": sorted(cls.__required_keys__)}
            return
        own_classes = [base for base in reversed(cls.__mro__) if self._is_own_class(base)]
        members = {}
        for base in own_classes:
            members |= vars(base)
        attributes = _attributes(cls, own_classes, members)
        self.entries[path] = _without_empty_facts(
            kind="class",
            bases=self._public_bases(cls),
            attributes=sorted(attributes),
            writable=sorted(name for name in attributes if _is_writable(cls, members.get(name))),
        )
        self._classes_in_progress.add(cls)
        if constructible:
            self.entries[f"{path}()"] = self._constructor(cls, members)
        for name, member in members.items():
            if _is_method(member) and (name in PROTOCOLS or not name.startswith("_")):
                self._add_method(f"{path}.{name}", cls, name, member)
        self._classes_in_progress.discard(cls)

    def _public_bases(self, cls):
        names = []
        for base in cls.__mro__[1:]:
            if base in self._exported:
                names.append(self._exported[base])
            elif base.__module__ == "builtins" and base is not object:
                names.append(base.__name__)
        return sorted(names)

    def _constructor(self, cls, members):
        for name in ("__init__", "__new__"):
            if name in members:
                return self._parameters(getattr(cls, name), bound=True)
        return {"required": []}

    def _add_method(self, path, cls, name, member):
        function = getattr(cls, name)
        if name in PROTOCOLS and name != "__call__":
            # Python passes these their arguments by position, so the parameters' names are no promise.
            self.entries[path] = {"kind": _kind(function)}
            return
        needs_instance = inspect.isfunction(member)
        self._add_function(path, function, bound=needs_instance)
        if not needs_instance:
            self.entries[path]["callable on the class"] = True

    def _add_function(self, path, function, bound):
        returned = self._returned_classes(function)
        self.entries[path] = {"kind": _kind(function), **self._parameters(function, bound)}
        if exported := [self._exported[cls] for cls in returned if cls in self._exported]:
            self.entries[path]["returns"] = sorted(exported)
        unnamed = [cls for cls in returned if cls not in self._exported and cls not in self._classes_in_progress]
        for number, cls in enumerate(unnamed, 1):
            # A class that no module exports is known by the call that gives it.
            self._add_class(f"{path}.<result {number}>", cls, constructible=False)

    def _returned_classes(self, function):
        waiting = [self._resolved(inspect.signature(function).return_annotation, function)]
        found = []
        while waiting:
            annotation = waiting.pop(0)
            waiting += typing.get_args(annotation)
            if self._is_own_class(annotation) and annotation not in found:
                found.append(annotation)
        return found

    def _resolved(self, annotation, function):
        """The type that an annotation stands for, also when it is quoted."""
        holder = types.SimpleNamespace(__annotations__={"value": annotation})
        module_names = getattr(inspect.unwrap(function), "__globals__", {})
        exported_names = {name: cls for cls, name in self._exported.items()}
        return typing.get_type_hints(holder, exported_names | module_names)["value"]

    def _parameters(self, function, bound):
        parameters = list(inspect.signature(function).parameters.values())
        if bound:
            del parameters[0]
        positional, keywords, required, variadic = [], [], [], []
        defaults = {}
        for parameter in parameters:
            if parameter.kind is Parameter.VAR_POSITIONAL:
                variadic.append("*args")
            elif parameter.kind is Parameter.VAR_KEYWORD:
                if options := self._unpacked_dict(parameter, function):
                    keywords += options.__annotations__
                    required += options.__required_keys__
                else:
                    variadic.append("**kwargs")
            else:
                if parameter.kind in POSITIONAL:
                    positional.append(parameter.name)
                if parameter.kind in BY_KEYWORD:
                    keywords.append(parameter.name)
                if parameter.default is Parameter.empty:
                    required.append(parameter.name)
                else:
                    defaults[parameter.name] = _plain(parameter.default)
        facts = _without_empty_facts(keywords=sorted(keywords), defaults=defaults, variadics=variadic)
        return {"positional": positional, "required": sorted(required), **facts}

    def _unpacked_dict(self, parameter, function):
        """The TypedDict of `**options: Unpack[Options]`, whose keys are keywords to a caller."""
        annotation = self._resolved(parameter.annotation, function)
        if typing.get_origin(annotation) is typing.Unpack:
            return typing.get_args(annotation)[0]
        return None


def _kind(function):
    if inspect.isasyncgenfunction(function):
        return "async generator"
    if inspect.iscoroutinefunction(function):
        return "async function"
    return "function"


def _is_method(member):
    return inspect.isfunction(member) or isinstance(member, classmethod | staticmethod)


def _attributes(cls, own_classes, members):
    """Properties, fields and plain attributes are alike to a caller, so one may turn into another."""
    names = {name for name, member in members.items() if not _is_method(member)}
    if dataclasses.is_dataclass(cls):
        names.update(field.name for field in dataclasses.fields(cls))
    for base in own_classes:
        names.update(_assigned_on_self(base))
    return {name for name in names if not name.startswith("_")}


def _assigned_on_self(cls):
    for member in vars(cls).values():
        # The methods that dataclasses and named tuples generate have no source.
        if inspect.isfunction(member) and _is_written_in(cls, member):
            tree = ast.parse(textwrap.dedent(inspect.getsource(member)))
            for node in ast.walk(tree):
                is_assignment = isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
                if is_assignment and ast.unparse(node.value) == "self":
                    yield node.attr


def _is_written_in(cls, function):
    return inspect.unwrap(function).__code__.co_filename == inspect.getfile(cls)


def _is_writable(cls, member):
    if isinstance(member, property):
        return member.fset is not None
    is_frozen = dataclasses.is_dataclass(cls) and cls.__dataclass_params__.frozen
    return not is_frozen and not issubclass(cls, tuple)


def _plain(default):
    """A default as YAML can hold it, with no memory address and no private class name."""
    if default is None or type(default) in (bool, int, float, str):
        return default
    if type(default).__repr__ is object.__repr__:
        return "<object>"
    return repr(default)


def _without_empty_facts(**facts):
    return {fact: value for fact, value in facts.items() if value}
