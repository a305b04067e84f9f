"""A digest leaves out comments and docstrings, and nothing that runs."""

import ast
import io
import tokenize

from bycatch.resources import HOME
from bycatch.workflow.code import python_code

SCOPES = ast.Module | ast.ClassDef | ast.FunctionDef | ast.AsyncFunctionDef
NO_CODE = {tokenize.COMMENT, tokenize.NL, tokenize.NEWLINE, tokenize.INDENT, tokenize.DEDENT}


def tokens(source, skipped_lines=()):
    """With the column of each, which carries the indentation."""
    return [
        (token.string, token.start[1])
        for token in tokenize.generate_tokens(io.StringIO(source).readline)
        if token.type not in NO_CODE and token.string and token.start[0] not in skipped_lines
    ]


def test_every_module_keeps_the_tokens_that_python_itself_finds():
    files = [*HOME.glob("src/**/*.py"), *HOME.glob("workflow/scripts/*.py")]
    assert len(files) > 150
    for file in files:
        source = file.read_text(encoding="utf-8")
        scopes = (node for node in ast.walk(ast.parse(source)) if isinstance(node, SCOPES))
        docstrings = {node.body[0].lineno for node in scopes if ast.get_docstring(node)}
        assert tokens(python_code(source)) == tokens(source, docstrings), file


def test_only_comments_docstrings_and_blank_lines_may_differ():
    plain = 'def f():\n    return "a # b"\n'
    explained = (
        '"""Module."""\n\n\ndef f():\n    """Why."""\n    # it\'s so\n\n    return "a # b"  # c\n'
    )
    assert python_code(explained) == python_code(plain) != python_code(plain.replace("b", "c"))
