"""The manual lists every warning code that the source can give, and no other."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parent.parent
PAGE = ROOT / "docs/reference/warnings.md"
PACKAGES = "app", "hiddengraph", "solvers", "worker"


def bindings(scope):
    """Each name that the scope assigns or loops over, with the expression that it comes from."""
    for node in ast.walk(scope):
        match node:
            case ast.Assign(targets=targets, value=value):
                pairs = [(target, value) for target in targets]
            case ast.AnnAssign(target=target, value=value) | ast.For(target=target, iter=value):
                pairs = [(target, value)]
            case ast.comprehension(target=target, iter=value):
                pairs = [(target, value)]
            case _:
                continue
        for target, value in pairs:
            match target, value:
                case ast.Tuple(elts=names), ast.Tuple(elts=values) if isinstance(node, ast.Assign):
                    yield from ((ast.unparse(name), part) for name, part in zip(names, values, strict=False))
                case ast.Tuple(elts=[first, *_]), _:
                    yield ast.unparse(first), value
                case _:
                    yield ast.unparse(target), value


def literals(expression, scopes):
    """The strings that a code can be: itself, either branch, a name's value, or the keys of a table of messages."""
    match expression:
        case ast.Constant(value=str(code)):
            return {code}
        case ast.IfExp(body=body, orelse=orelse):
            parts = [body, orelse]
        case ast.Dict(keys=parts) | ast.List(elts=parts):
            pass
        case ast.Tuple(elts=elements):
            parts = [element for element in elements if isinstance(element, ast.Tuple)] or elements[:1]
        case ast.Call(func=ast.Attribute(value=table, attr="items")):
            parts = [table]
        case ast.Name(id=name):
            # A name in capitals is the module's, and any other the function's.
            scope = scopes[-1] if name.isupper() else scopes[0]
            parts = [value for bound, value in bindings(scope) if bound == name]
        case _:
            parts = []
    return set().union(*(literals(part, scopes) for part in parts))


def calls(node, scopes=()):
    """Each call, with the functions, classes and module around it, innermost first."""
    if isinstance(node, ast.Call):
        yield node, scopes
    if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
        scopes = (node, *scopes)
    for child in ast.iter_child_nodes(node):
        yield from calls(child, scopes)


def forwarder(expression, scopes):
    """The class or function that takes this code from its caller, and whether it comes as the name of a keyword."""
    names = {node.id for node in ast.walk(expression) if isinstance(node, ast.Name)}
    if "self" in names:
        return next(scope.name for scope in scopes if isinstance(scope, ast.ClassDef)), False
    if isinstance(function := scopes[0], ast.FunctionDef):
        sources = [value for bound, value in bindings(function) if bound in names and value]
        names |= {node.id for value in sources for node in ast.walk(value) if isinstance(node, ast.Name)}
        if used := [node for node in ast.walk(function.args) if isinstance(node, ast.arg) and node.arg in names]:
            return function.name, function.args.kwarg in used
    return None


def warning_codes(sources):
    """The codes given to `Notice`, directly or through whatever passes one on."""
    every_call = [call for source in sources for call in calls(ast.parse(source))]
    codes, makers = set(), [("Notice", False)]
    for maker, as_keywords in makers:
        for call, scopes in every_call:
            if maker not in (getattr(call.func, "id", None), getattr(call.func, "attr", None)):
                continue
            keywords = {keyword.arg: keyword.value for keyword in call.keywords}
            if as_keywords:
                codes |= keywords.keys() - {None} | literals(keywords.get(None), scopes)
                continue
            code = keywords.get("code") or next(iter(call.args), call)
            if found := literals(code, scopes):
                codes |= found
                continue
            passes_on = forwarder(code, scopes)
            assert passes_on, f"Give the code as a literal, or a constant of its module: {ast.unparse(call)}"
            if passes_on not in makers:
                makers.append(passes_on)
    return codes


def test_the_list_of_warnings_matches_the_source():
    rows = re.findall(r"^\| `(\w+)` \| \S.* \| \S.* \|$", PAGE.read_text(), re.MULTILINE)
    given = warning_codes(path.read_text() for package in PACKAGES for path in (ROOT / package).rglob("*.py"))
    assert given - set(rows) == set(), f"Add a row with a meaning and a remedy to {PAGE}"
    assert set(rows) - given == set(), f"No source gives these: delete them from {PAGE}"
    assert len(rows) == len(given), "A code is listed twice"


def test_codes_are_found_however_a_notice_is_built():
    source = """
FIRST, SECOND = "constant", "unused"

class Flaw:
    def notice(self):
        return Notice(code=self.code, message="")

def warn(code, message):
    return result.Notice(code=code, message=message)

def warn_of_each(notes):
    return [warn(code, message) for code, message in notes.items()]

def warn_by_name(**notes):
    return warn_of_each(notes)

def check(wide):
    warn_by_name(keyword="A message.")
    notes = {"key": "A message."}
    InputError("an_error", "")
    return Notice(code=FIRST), Flaw("field"), warn("left" if wide else "right", ""), warn_of_each(notes)
"""
    assert warning_codes([source]) == {"constant", "field", "left", "right", "key", "keyword"}
