"""The ``.rdat`` output of ASAP and VPA/ADAPT: one R expression, which is parsed and never evaluated."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import attrs
import numpy as np

from pyflr.core.arrays import FloatArray
from pyflr.io import limits
from pyflr.io.rows import to_number
from pyflr.io.text import Text

# The programs do not escape quotes, so a string ends only at a quote that ends the argument.
_TOKEN = re.compile(r"""\s*(?:(["']).*?\1(?=\s*(?:[,)=]|$))|[(),=]|[^\s(),="']+)""")
_FUNCTIONS = ("structure", "list", "c")


class _Token(NamedTuple):
    line: int
    word: str


@attrs.frozen
class Element:
    """A value of the file: a vector of words, perhaps with dimensions, or a list of named elements."""

    text: Text
    line: int
    words: list[str] = attrs.Factory(list)
    members: dict[str, "Element"] = attrs.Factory(dict)
    dim: list[str] | None = None
    name: str = "the file"

    def __getitem__(self, name: str) -> "Element":
        if name not in self.members:
            raise self.text.error(self.line, f"{self.name} has no element {name}. Run the model again.")
        return attrs.evolve(self.members[name], name=name)

    def array(self, *shape: int) -> FloatArray:
        """The numbers, which R holds column by column. They must have this shape."""
        if len(self.words) != math.prod(shape) or self.dim not in (None, [str(size) for size in shape]):
            found = (
                " x ".join(self.dim) if self.dim and len(self.words) == math.prod(shape) else len(self.words)
            )
            raise self.text.error(
                self.line, f"{self.name} holds {found} values, not {' x '.join(map(str, shape)) or 1}."
            )
        numbers = [to_number(word) for word in self.words]
        if None in numbers:
            word = self.words[numbers.index(None)]
            raise self.text.error(
                self.line, f"{self.name} holds {word[:40]!r}. Check that the model converged."
            )
        return np.array(numbers, dtype=float).reshape(shape, order="F")

    def integer(self) -> int:
        """The one whole number."""
        number = float(self.array())
        if not (number.is_integer() and abs(number) < 1e15):
            raise self.text.error(self.line, f"{self.name} should be a whole number, but is {number}.")
        return int(number)

    def range(self, first: str, last: str) -> range:
        """The whole numbers from the element ``first`` to the element ``last``."""
        numbers = range(self[first].integer(), self[last].integer() + 1)
        if not numbers:
            raise self.text.error(self[last].line, f"{last} is below {first}. Run the model again.")
        return numbers


def first_name(head: Text) -> str | None:
    """The name of the first element, if the file begins like an ``.rdat``."""
    start = "".join("".join(line.split()) for line in head.lines[:40] if not line.lstrip().startswith("#"))
    found = re.match(r"structure\(list\(([\w.]+)=", start)
    return found[1] if found else None


def parse(text: Text) -> Element:
    """The expression that is the whole file."""
    tokens = [*_tokens(text), _Token(len(text.lines), "")][::-1]
    element = _value(text, tokens, depth=0)
    if tokens[-1].word:
        raise text.error(tokens[-1].line, "text follows the end of the R list. Remove it.")
    return element


def _tokens(text: Text) -> Iterator[_Token]:
    for number, line in enumerate(text.lines, start=1):
        line, position = line.strip(), 0
        while position < len(line) and line[0] != "#":
            if not (found := _TOKEN.match(line, position)):
                raise text.error(number, "a quote is not closed. Restore the file, or run the model again.")
            yield _Token(number, found[0].lstrip())
            position = found.end()


def _value(text: Text, tokens: list[_Token], depth: int) -> Element:
    line, word = tokens.pop()
    if word in ("", "(", ")", ",", "="):
        cause = f"found {word!r} where a value belongs" if word else "the file ends inside the R list"
        raise text.error(line, f"{cause}. Restore the file, or run the model again.")
    if tokens[-1].word != "(":
        return Element(text, line, [word[1:-1] if word[0] in "\"'" else word.removesuffix("L")])
    limits.check_limit(depth + 1, limits.MAX_DEPTH, "levels of nesting", text.place(line))
    plain, named = _arguments(text, tokens, depth + 1)
    if word.lstrip("-") == "nan":  # Windows prints a failed calculation as -nan(ind)
        return Element(text, line, ["NA"])
    if word not in _FUNCTIONS:
        raise text.error(
            line, f"{word[:40]}(...) is R code, which is never run. Give the model's own output."
        )
    if word != "structure" or not plain:
        return Element(text, line, [word for item in plain for word in item.words], named)
    dim, names = (named.get(old) or named.get(new) for old, new in ((".Dim", "dim"), (".Names", "names")))
    members = plain[0].members
    if names and len(names.words) == len(members):
        members = dict(zip(names.words, members.values(), strict=True))
    return Element(text, line, plain[0].words, members, dim.words if dim else None)


def _arguments(text: Text, tokens: list[_Token], depth: int) -> tuple[list[Element], dict[str, Element]]:
    plain, named = [], {}
    tokens.pop()
    while tokens[-1].word != ")":
        if len(tokens) > 2 and tokens[-2].word == "=":
            name, _ = tokens.pop().word, tokens.pop()
            named[name] = _value(text, tokens, depth)
        else:
            plain.append(_value(text, tokens, depth))
        if tokens[-1].word == ",":
            tokens.pop()
        elif tokens[-1].word not in (")", ""):
            raise text.error(tokens[-1].line, f"a comma is missing before {tokens[-1].word[:40]!r}. Add it.")
    tokens.pop()
    return plain, named
