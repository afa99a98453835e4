"""Tables in Markdown and LaTeX, in which users' text stays text."""

import re
from collections.abc import Sequence

LATEX_ESCAPES = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "|": r"\textbar{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    # After a line break, LaTeX would take these as its options.
    "[": "{[}",
    "*": "{*}",
    "±": r"$\pm$",
    "τ": r"$\tau$",
    "λ": r"$\lambda$",
}


def markdown_text(text: object) -> str:
    # An underscore inside a word has no effect.
    special = r"[\\`*\[\]<>|&$~#]|(?<![^\W_])_|_(?![^\W_])"
    return re.sub(special, r"\\\g<0>", " ".join(str(text).split()))


def latex_text(text: object) -> str:
    return "".join(LATEX_ESCAPES.get(character, character) for character in " ".join(str(text).split()))


def markdown_table(rows: Sequence[Sequence[object]], text_columns: int) -> str:
    """The first row is the header. Columns after the first `text_columns` are set to the right."""
    lines = [" | ".join(map(markdown_text, row)) for row in rows]
    lines.insert(1, " | ".join(["---"] * text_columns + ["---:"] * (len(rows[0]) - text_columns)))
    return "".join(f"| {line} |\n" for line in lines)


def latex_table(rows: Sequence[Sequence[object]], text_columns: int) -> str:
    header, *body = (" & ".join(map(latex_text, row)) + r" \\" for row in rows)
    alignment = "l" * text_columns + "r" * (len(rows[0]) - text_columns)
    lines = [r"% Needs \usepackage{booktabs}", rf"\begin{{tabular}}{{{alignment}}}", r"\toprule", header]
    return "\n".join([*lines, r"\midrule", *body, r"\bottomrule", r"\end{tabular}", ""])
