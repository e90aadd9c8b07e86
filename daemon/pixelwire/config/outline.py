"""The shape of TOML text, found without parsing it: whether it is safe to parse, and where its keys are.

tomllib sets no limits. It needs quadratic time and memory for a dotted key, and seconds for a few megabytes.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from pixelwire.config.problems import ConfigError, Where
from pixelwire.patch.fields import LIST_TOO_LONG, MAX_ITEMS, MAX_TABLES

MAX_KEY_PARTS = 8
MAX_DEPTH = 8
MAX_WORD = 1000  # Characters of a number or a bare key.
MAX_TEXT = 10_000  # Characters in quotes.
MAX_SPELLINGS = 1000  # Of keys, in a large text. A configuration has about a hundred.

# These count tokens, and a long or dotted word as several.
_LARGE = 60_000
_BEGINNING = 15_000
_LONGEST_TABLE = 3 * MAX_ITEMS
_TOKEN_CHARACTERS = 16

# Repeats of groups are bounded, since each takes memory. Closing quotes are optional, so nothing backtracks.
_BOUND = f"{{0,{MAX_TEXT}}}"
_PART = rf"""[\w+:-]+|"(?:[^"\\\n]+|\\.){_BOUND}"?|'[^'\n]*'?"""
_LINES = rf'''"""(?:[^"\\]+|\\.|"(?!"")){_BOUND}"{{0,5}}|\'\'\'(?:[^']+|'(?!'')){_BOUND}'{{0,5}}'''
_PARTS = re.compile(f"{_LINES}|{_PART}", re.S)
_TOKEN = re.compile(
    rf"(?P<word>{_LINES}|(?:{_PART})(?:[ \t]*\.[ \t]*(?:{_PART})){{0,{MAX_KEY_PARTS}}})(?P<key>[ \t]*=)?"
    r"|(?P<open>[\[{])|(?P<close>[\]}])|(?P<comma>,)"
    rf"|(?P<comments>(?:\#[^\x00-\x08\n-\x1f\x7f]*\n[ \t\n]*){{1,{MAX_TEXT}}})|\#[^\n]*"
    r"""|[^\w+:"'\[\]{},#-]{8,}""",  # A long gap is quicker to match than to search through.
    re.S,
)
_CLOSERS = {"[": "]", "{": "}"}


@dataclass
class _Bracket:
    closer: str
    items: int = 0  # With those of the lists in it.


class Outline:
    """Refuses text that is past a limit. The texts that it gives keep the line numbers."""

    def __init__(self, text: str, label: str) -> None:
        self._text, self._label = text, label
        self._tokens = _TOKEN.finditer(text)
        self._size = 0
        self._brackets: list[_Bracket] = []
        self._in_value = False
        self._spellings: set[str] = set()
        self._headers: Counter[str] = Counter()
        self._long_comments: list[tuple[int, int]] = []
        self._cut: tuple[int, str] | None = None  # Where the beginning ends, and what closes it.

    def beginning(self) -> str | None:
        """Of a large text only, as TOML of its own. Its last table may lack keys."""
        for token in self._tokens:
            if self._cut is None and self._size > _BEGINNING:
                self._try_cut(token)
            self._take(token)
            if self._size > _LARGE:
                end, closers = self._cut or (token.end(), "")  # Only broken TOML has no place to cut.
                return self._up_to(end) + closers
        return None

    def whole(self) -> str:
        for token in self._tokens:
            self._take(token)
            if len(self._spellings) > MAX_SPELLINGS:
                raise self._refusal(
                    token,
                    f"too many unknown keys. A file this large may have {MAX_SPELLINGS:,} different keys.",
                )
        return self._up_to(len(self._text))

    def _try_cut(self, token: re.Match[str]) -> None:
        """Between tables, where the cut changes no key's meaning; or within one that is too long anyway."""
        if self._brackets:
            begins_table = token[0] == "{" and self._brackets[-1].closer == "]"
            begins_entry = token[0] == ","
        else:
            begins_table = token[0] == "[" and not self._in_value
            begins_entry = token.lastgroup == "key"
        if begins_table or (begins_entry and self._size > _BEGINNING + _LONGEST_TABLE):
            self._cut = token.start(), "".join(each.closer for each in reversed(self._brackets))

    def _take(self, token: re.Match[str]) -> None:
        kind, brackets = token.lastgroup, self._brackets
        self._size += 1
        if kind == "word" or kind == "key":
            word = token["word"]
            if len(word) > _TOKEN_CHARACTERS or "." in word:
                self._weigh(word, token)
            if kind == "key":
                self._spellings.add(word)
            elif brackets and not self._in_value:
                self._take_header(word, token)
            self._in_value = kind == "key" or (self._in_value and bool(brackets))
        elif kind == "open":
            brackets.append(_Bracket(_CLOSERS[token[0]]))
            if len(brackets) > MAX_DEPTH:
                raise self._refusal(
                    token, f"lists or tables are nested too deeply. The limit is {MAX_DEPTH}."
                )
        elif kind == "close" and brackets:
            closed = brackets.pop()
            if not brackets:
                self._in_value = False
            elif closed.closer == brackets[-1].closer:
                brackets[-1].items += closed.items
        elif kind == "comma" and brackets:
            brackets[-1].items += 1
            if brackets[-1].items > MAX_ITEMS and brackets[-1].closer == "]":
                raise self._refusal(token, LIST_TOO_LONG)
        elif kind == "comments" and len(token[0]) > MAX_WORD:
            self._long_comments.append(token.span())

    def _take_header(self, word: str, token: re.Match[str]) -> None:
        self._spellings.add(word)
        self._headers[word] += 1
        if word in MAX_TABLES and self._headers[word] > MAX_TABLES[word]:
            raise self._refusal(token, f"{word}: too many tables. The limit is {MAX_TABLES[word]}.")

    def _weigh(self, word: str, token: re.Match[str]) -> None:
        parts = _PARTS.findall(word)
        self._size += len(parts) - 1 + len(word) // _TOKEN_CHARACTERS
        if len(parts) > MAX_KEY_PARTS:
            raise self._refusal(token, f"this key has too many dotted parts. The limit is {MAX_KEY_PARTS}.")
        for part in parts:
            what, limit = ("text", MAX_TEXT) if part[0] in "\"'" else ("number or key", MAX_WORD)
            if len(part) > limit:
                raise self._refusal(
                    token, f"this {what} is too long. None may have over {limit:,} characters."
                )

    def _up_to(self, end: int) -> str:
        """Without the long comments, of which tomllib would read each line on its own."""
        pieces, copied = [], 0
        for start, stop in self._long_comments:
            if stop <= end:
                pieces += [self._text[copied:start], "\n" * self._text.count("\n", start, stop)]
                copied = stop
        return "".join([*pieces, self._text[copied:end]])

    def _refusal(self, token: re.Match[str], message: str) -> ConfigError:
        return ConfigError.on_line(self._label, self._text.count("\n", 0, token.start()) + 1, message)


def key_lines(text: str) -> dict[Where, int]:
    """The line of each table and key in valid TOML. Neither tomllib nor tomlkit keeps positions."""
    lines: dict[Where, int] = {}
    lengths: dict[Where, int] = {}
    table: Where = ()
    for line, brackets, names in _statements(text):
        where = () if brackets else table
        for position, name in enumerate(names, 1):
            where += (name.strip("\"'"),)
            lines.setdefault(where, line)
            if brackets == 2 and position == len(names):
                lengths[where] = lengths.get(where, 0) + 1
            if where in lengths:
                where += (lengths[where] - 1,)
                lines.setdefault(where, line)
        if brackets:
            table = where
    return lines


def _statements(text: str) -> Iterator[tuple[int, int, list[str]]]:
    """Of each header and key: its line, the brackets before it, and its dotted parts."""
    line, counted, depth, in_value = 1, 0, 0, False
    for token in _TOKEN.finditer(text):
        kind = token.lastgroup
        if not in_value and (kind == "key" or (kind == "word" and depth)):
            line += text.count("\n", counted, token.start())
            counted, in_value = token.start(), kind == "key"
            yield line, depth, _PARTS.findall(token["word"])
        elif kind == "open":
            depth += 1
        elif kind == "close" or kind == "word":
            depth -= kind == "close"
            in_value = in_value and depth > 0


def line_of(where: Where, lines: dict[Where, int]) -> int:
    """The key's own line, or else that of the nearest table around it."""
    return next((lines[where[:n]] for n in range(len(where), 0, -1) if where[:n] in lines), 1)
