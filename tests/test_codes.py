"""The codes that the sources raise are those that results/codes declares."""

import ast
import re
from pathlib import Path
from typing import get_args

import pytest

from capecod.methods import pooled_fits
from capecod.results.codes import code_labels, codes_by_subject
from capecod.results.rows import Severity

ROOT = Path(__file__).parents[1]
SEVERITIES = set(get_args(Severity))
RAISES = re.compile(r"(.*\.)?_?[Ff]inding")


def codes_in_sql(text):
    """A code follows its severity in a row of `findings`, or is selected `as code`."""
    after_severity = r"'(?:info|warning|error)',\s*'(\w+)'"
    for statement in re.findall(r"insert into findings(.*?)(?:;$|\Z)", text, re.S | re.M):
        found = re.findall(after_severity, statement)
        assert found, f"Write the code as a literal after its severity: {statement}"
        yield from found
    for by_basis, code in re.findall(r"(basis \|\| )?'(\w+)' as code\b", text):
        yield from (f"paid{code}", f"reported{code}") if by_basis else (code,)


def codes_in_python(text):
    """A code follows its severity in a call or a tuple, or is given as `code=`."""
    if not re.search(r"[Ff]inding|\"(info|warning|error)\"", text):
        return
    tree = ast.parse(text)
    for node in ast.walk(tree):
        if isinstance(node, ast.Constant) and "insert into findings" in str(node.value):
            if not node.value.endswith("?, ?, ?)"):  # those are tuples made elsewhere
                yield from codes_in_sql(node.value)
        elif isinstance(node, ast.Tuple) and len(node.elts) > 2:
            if is_severity(node.elts[0]) and not is_severity(node.elts[1]):
                yield from readable(node.elts[1], tree)
        elif isinstance(node, ast.Call):
            given = [each.value for each in node.keywords if each.arg == "code"]
            if len(node.args) > 2 and is_severity(node.args[0]):
                yield from readable(node.args[1], tree)
            elif RAISES.fullmatch(ast.unparse(node.func)):
                given += node.args[1:2]
            for code in given:  # a bare name may only pass on what its caller raised
                yield from (
                    values(code, tree) if isinstance(code, ast.Name) else readable(code, tree)
                )


def branches(node):
    return [*branches(node.body), *branches(node.orelse)] if isinstance(node, ast.IfExp) else [node]


def is_severity(node):
    return all(isinstance(b, ast.Constant) and b.value in SEVERITIES for b in branches(node))


def readable(node, tree):
    found = list(values(node, tree))
    assert found, f"Cannot tell which code this is: {ast.unparse(node)}"
    return found


def values(node, tree):
    """The strings that an expression can be."""
    for each in branches(node):
        if isinstance(each, ast.Constant):
            yield each.value
        elif re.fullmatch(r"f'\{[\w.]+\}_failed'", ast.unparse(each)):
            yield from (f"{method}_failed" for method in pooled_fits())
        elif isinstance(each, ast.Name):
            for statement in ast.walk(tree):
                if isinstance(statement, ast.Assign):
                    yield from bound(each.id, statement.targets[0], statement.value, tree)
                elif isinstance(statement, ast.For):
                    for item in getattr(statement.iter, "elts", ()):
                        yield from bound(each.id, statement.target, item, tree)


def bound(name, target, value, tree):
    if isinstance(target, ast.Name) and target.id == name:
        yield from values(value, tree)
    elif isinstance(target, ast.Tuple):
        for branch in branches(value):
            for pair in zip(target.elts, getattr(branch, "elts", ()), strict=False):
                yield from bound(name, *pair, tree)


def test_the_codes_raised_are_the_codes_declared():
    raised = {
        code
        for folder in ("src", "sql", "flows", "tasks")
        for pattern, codes_in in (("*.py", codes_in_python), ("*.sql", codes_in_sql))
        for path in (ROOT / folder).rglob(pattern)
        for code in codes_in(path.read_text(encoding="utf-8"))
    }
    assert raised - code_labels().keys() == set(), "Declare these in results/codes."
    assert code_labels().keys() - raised == set(), "Nothing raises these."


def test_no_code_or_label_is_declared_twice():
    count = sum(map(len, codes_by_subject().values()))
    assert len(set(code_labels().values())) == count


@pytest.mark.parametrize(
    ("source", "codes"),
    [
        ('rows.finding("info", "a", message)', {"a"}),
        ('Finding(severity, "a" if x else "b", message)', {"a", "b"}),
        ('Finding(severity="info", code="a", message=message)', {"a"}),
        ('found.append(("warning" if x else "info", "a", message))', {"a"}),
        ('code, why = ("a", 1) if x else ("b", 2)\nnote("info", code, why)', {"a", "b"}),
        ('for code, why in (("a", 1), ("b", 2)): note("info", code, why)', {"a", "b"}),
        ("db.execute(\"insert into findings values (null, null, 'info', 'a', ?)\")", {"a"}),
    ],
)
def test_each_way_to_raise_a_code_is_seen(source, codes):
    assert set(codes_in_python(source)) == codes


def test_a_code_that_cannot_be_read_is_refused():
    with pytest.raises(AssertionError, match="Cannot tell"):
        list(codes_in_python('rows.finding("info", f"no_{what}", message)'))
    with pytest.raises(AssertionError, match="as a literal"):
        list(codes_in_sql("insert into findings select line, segment, 'info', kind, message;"))
