"""The usual answer scales of questionnaires, and the order of their words."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple


class Scale(NamedTuple):
    name: str
    ranks: dict[str, float]
    """For each word that is on the scale, a number that rises with it."""


YES_NO, GIVEN = "yes or no", "the order given"
# These also serve to label rows: smoker or not, a low or a high dose, a good or a bad reading.
ALSO_LABELS = frozenset({YES_NO, "level", "quality"})
# Lowest first. Commas part the levels, and bars the words of one level.
_LISTED = {
    YES_NO: "no|n|false|f|off|absent|negative|unchecked|not selected|closed|incorrect|wrong|fail|nein|non|nee|não"
    "|falsch|faux|falso,maybe,yes|y|true|t|on|present|positive|checked|selected|open|correct|right|pass|ja|oui|sí|si"
    "|sì|sim|wahr|vrai|verdadero",
    "frequency": "never|none of the time|at no time|not at all,almost never|very rarely|hardly ever,rarely|seldom"
    "|a little of the time,occasionally|once in a while,sometimes|some of the time|several days,about half the time"
    "|half the time,fairly often|quite often|a good bit of the time|more than half the days,often|frequently,very often"
    "|very frequently,usually|most of the time|mostly,almost always|nearly always|nearly every day,always"
    "|all of the time|all the time",
    "times": "never,less than monthly|less than once a month,monthly|once a month,a few times a month"
    "|several times a month,weekly|once a week,a few times a week|several times a week,daily|every day|once a day"
    "|daily or almost daily,several times a day",
    "severity": "none|absent|not at all,minimal|very mild,mild|mildly|slight,moderate|moderately,severe|severely"
    ",very severe,extreme",
    "amount": "not at all|none,very little|very slightly|very slightly or not at all,a little|a little bit|slightly"
    "|a bit,somewhat|some,moderately|a moderate amount,quite a bit|quite a lot|much,a lot|very,very much|a great deal"
    ",extremely|completely",
    "change": "much worse,worse,somewhat worse|slightly worse,same|about the same|no change,somewhat better"
    "|slightly better,better,much better",
    "level": "none,very low,low,medium|moderate|average|normal,high,very high",
    "quality": "terrible,very poor|very bad,poor|bad,below average,fair|average|acceptable|ok|neutral,above average"
    ",good,very good,excellent",
}
_RANKS = {
    name: {word: float(rank) for rank, level in enumerate(levels.split(",")) for word in level.split("|")}
    for name, levels in _LISTED.items()
}
# Other scales are an adverb and a quality or its opposite: "strongly disagree", "not very likely", "agree a little".
_ADVERBS = "slightly|a little|a bit|mildly|tend to,somewhat|partly|rather,fairly|moderately,|quite,mostly|probably"
_ADVERBS += ",strongly|very|highly|a lot,extremely|completely|totally|entirely|definitely|very strongly"
_STRENGTHS = {word: rank for rank, level in enumerate(_ADVERBS.split(","), 1) for word in level.split("|")}
_STRENGTHS |= {"not at all": -9, "not": -4, "not very": -2, "not so": -2, "not too": -2}
_ADVERB = "|".join(sorted(filter(None, _STRENGTHS), key=len, reverse=True))
_GRADED = re.compile(rf"(?:({_ADVERB}) )?(.+?)(?: ({_ADVERB}))?")
_OPPOSITES = {"false": "true", "difficult": "easy", "oppose": "support", "negative": "positive", "bad": "good"}
_MIDDLE = re.compile(r"neutral|neither\b.*|undecided|uncertain|mixed")
_NO_ANSWER = re.compile(
    r"(i )?(do not|don't|dont) know|dk|not sure|unsure|no opinion|can't say|(i )?prefer not to \w+|refused|declined"
    r"|skipped|no (answer|response)|not (applicable|answered|asked)|does not apply"
)


def plain(word: str) -> str:
    """Without the differences of case, spacing and punctuation that leave its meaning alone."""
    return " ".join(word.casefold().replace("_", " ").replace("\N{RIGHT SINGLE QUOTATION MARK}", "'").split()).strip(
        "."
    )


def is_no_answer(word: str) -> bool:
    return bool(_NO_ANSWER.fullmatch(plain(word)))


def scales_of(words: Sequence[str], given: Sequence[Sequence[str]]) -> Iterator[Scale]:
    """Each scale, with those of the words that are on it. The caller's come first."""
    plains = {word: plain(word) for word in words}
    orders = [(GIVEN, {plain(word): float(rank) for rank, word in enumerate(order, 1)}) for order in given]
    for name, ranks in (*orders, *_RANKS.items()):
        yield Scale(name, {word: ranks[key] for word, key in plains.items() if key in ranks})
    parts = {word: match.groups("") for word, key in plains.items() if (match := _GRADED.fullmatch(key))}
    graded = {quality for before, quality, after in parts.values() if before or after or quality.endswith("agree")}
    for quality in sorted(
        {_OPPOSITES.get(word, word) for word in graded} | {re.sub("^(dis|un|in)", "", w) for w in graded}
    ):
        ranks = {word: _rank(plains[word], parts[word], quality) for word in parts}
        yield Scale(quality, {word: rank for word, rank in ranks.items() if not math.isnan(rank)})


def _rank(word: str, parts: Sequence[str], wanted: str) -> float:
    before, quality, after = parts
    if _MIDDLE.fullmatch(word):
        return 0.0
    opposed = _OPPOSITES.get(quality) == wanted or quality in (f"dis{wanted}", f"un{wanted}", f"in{wanted}")
    return _STRENGTHS[before or after] * (1.0 if quality == wanted else -1.0 if opposed else math.nan)
