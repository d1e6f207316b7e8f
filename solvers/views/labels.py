"""Short labels for long names, which still tell the names apart."""

import re
from collections import Counter

LONGEST_LABEL = 24
_LONGEST_COMPARED = 100
# Words also end where the case changes, or where digits start.
_WORD = re.compile(r"[A-Z]*[^\W\d_A-Z]+[\W_]*|[A-Z]+[\W_]*|\d+[\W_]*|.", re.DOTALL)


def short_labels(names: list[str]) -> list[str]:
    """A long name first loses the words that it shares with every name that starts as it does, and then its end."""
    words = [tuple(_WORD.findall(name[:_LONGEST_COMPARED])) for name in names]
    starts = Counter(each[:length] for each in words for length in range(len(each) + 1))
    labels = [_shortened(each, starts) for each in words]
    repeats = Counter(labels)
    half = LONGEST_LABEL // 2
    return [
        f"{name[: half - 1]}…{name[-half:]}" if repeats[label] > 1 and label != name else label
        for name, label in zip(names, labels, strict=True)
    ]


def _shortened(words: tuple[str, ...], starts: Counter[tuple[str, ...]]) -> str:
    label, rest = "", "".join(words)
    for length, word in enumerate(words):
        shared = starts[words[:length]] == starts[words[: length + 1]] > 1
        label = label.removesuffix("…") + "…" if shared and len(label + rest) > LONGEST_LABEL else label + word
        rest = rest[len(word) :]
    return label if len(label) <= LONGEST_LABEL else label[: LONGEST_LABEL - 1] + "…"
