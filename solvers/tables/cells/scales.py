"""The usual answer scales of questionnaires, and the order of their words."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from solvers.tables.vocabulary import LONGEST_NAME


class Scale(NamedTuple):
    name: str
    ranks: dict[str, float]
    """For each word that is on the scale, a number that rises with it."""


MOST_LEVELS = 12
YES_NO, GIVEN, TICKS = "yes or no", "the order given", "ticks"
# A few words of any other scale may as well label the rows: smoker or not, a low dose or a high one, a good reading.
ALWAYS_ANSWERS = frozenset({"agree", "agreement", "frequency", "amount", "satisfied", "likely", "true", GIVEN})
# Lowest first. Commas part the levels, and bars the words of one level.
_LISTED = {
    YES_NO: "no|n|false|f|off|absent|negative|unchecked|not selected|closed|incorrect|wrong|fail|nein|non|nee|não"
    "|falsch|faux|falso|✗|✘|❌|☐,maybe|sometimes|partly|somewhat,yes|y|true|t|on|present|positive|checked|selected|open|correct|right|pass|ja|oui|sí|si"
    "|sì|sim|wahr|vrai|verdadero|✓|✔|✅|☑",
    "frequency": "never|none of the time|at no time|not at all|nie|jamais|nunca,almost never|very rarely|hardly ever"
    "|fast nie|presque jamais|casi nunca,rarely|seldom|a little of the time|rarely or none of the time|selten|rarement"
    "|rara vez|raramente,occasionally|once in a while|some or a little of the time|gelegentlich,sometimes"
    "|some of the time|several days|occasionally or a moderate amount of time|manchmal|parfois|a veces,half the time"
    "|about half the time,fairly often|quite often|a good bit of the time|more than half the days,often|frequently|oft"
    "|häufig|souvent|a menudo|frecuentemente,very often|very frequently|sehr oft|très souvent,usually|most of the time"
    "|mostly|meistens,almost always|nearly always|nearly every day|most or all of the time|fast immer|presque toujours"
    "|casi siempre,always|all of the time|all the time|immer|toujours|siempre",
    "agreement": "stimme überhaupt nicht zu|stimme gar nicht zu|pas du tout d'accord|totalmente en desacuerdo"
    "|muy en desacuerdo,stimme nicht zu|pas d'accord|en desacuerdo,stimme eher nicht zu|plutôt pas d'accord,teils"
    "|weder noch|neutral|neutre|ni d'accord ni pas d'accord|ni de acuerdo ni en desacuerdo,stimme eher zu"
    "|plutôt d'accord,stimme zu|d'accord|de acuerdo,stimme voll zu|stimme voll und ganz zu|tout à fait d'accord"
    "|totalmente de acuerdo|muy de acuerdo",
    "severity": "none|absent|not at all,minimal|very mild,mild|mildly|slight,moderate|moderately,severe|severely"
    ",very severe,extreme",
    "amount": "not at all|none,very little|very slightly|very slightly or not at all|to a very small extent,a little"
    "|a little bit|slightly|a bit|to a small extent,somewhat|some|to some extent,moderately|a moderate amount"
    "|to a moderate extent,quite a bit|quite a lot|much,a lot|very|to a great extent|to a large extent,very much"
    "|a great deal|to a very great extent|to a very large extent,extremely|completely",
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
_ADVERBS = (
    "slightly|slight|a little|a bit|mildly|mild|tend to,somewhat|some|partly|partially|rather|sort of,fairly|moderately"
    "|moderate,,quite,mostly|probably,strongly|very|very much|highly|a lot|a lot of|severe,extremely|extreme|completely"
    "|totally|entirely|fully|definitely|certainly|absolutely|exactly|very strongly"
)
_STRENGTHS = {word: rank for rank, level in enumerate(_ADVERBS.split(","), 1) for word in level.split("|")}
_STRENGTHS |= {"not at all": -9, "at all": -9, "not": -4, "no": -4}
_STRENGTHS |= dict.fromkeys(("not very", "not so", "not too", "not much", "not really", "hardly"), -2)
_ADVERB = "|".join(sorted(filter(None, _STRENGTHS), key=len, reverse=True))
_GRADED = re.compile(rf"(?:({_ADVERB}) )?(.+?)(?: ({_ADVERB}))?")
_OPPOSITES = {"false": "true", "difficult": "easy", "oppose": "support", "negative": "positive", "bad": "good"}
_MIDDLE = re.compile(r"neutral|neither\b.*|undecided|uncertain|mixed")
# "2-3 times a week", "less than monthly", "every day"
_RATE = re.compile(
    r"(?P<less>less than |almost )?(?P<more>more than )?(?:about |at least )?"
    r"(?:(?P<count>\d{1,2}|once|twice|a few|several)(?:(?:-| to | or )(?:\d{1,2}|twice|more))? (?:times? |days? )?)?"
    r"(?:(?:a|per|every|each) (?P<period>day|week|month|year)|(?P<adverb>dai|week|month|year)ly)(?P<rest> or [a-z ]+)?"
)
_COUNTS = {"": 1, "once": 1, "twice": 2, "a few": 2.5, "several": 3.5}
_DAYS = {"day": 1, "dai": 1, "week": 7, "month": 30, "year": 365}
_TICK = re.compile(r"x|yes|y|true|checked|selected|present|[✓✔✅☑]")
# A letter that numbers the answer, a remark in brackets, and a second wording after a slash.
_ASIDE = re.compile(r"^[a-g][.)] |^i | ?\([^()]*[a-z][^()]*\)$|(?<=\w{4}) ?/.*")
_NO_ANSWER = re.compile(
    r"(do not|don't|dont) know|dk|not sure|unsure|no opinion|can't say|prefer not to \w+|refused|declined"
    r"|skipped|no (answer|response)|not (applicable|answered|asked)|does not apply"
    r"|weiss nicht|keine angabe|ne sait? pas|no sabe"
)


def plain(word: str) -> str:
    """Without the differences of case, spacing and punctuation that leave its meaning alone."""
    text = word.casefold().replace("_", " ").replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")
    return " ".join(text.split()).strip(".")


def _gist(word: str) -> str:
    spaced = re.sub(r"(?<=[a-z]{3})(?:-|(?=[A-Z][a-z]))", " ", word[:LONGEST_NAME])
    return _ASIDE.sub("", plain(spaced))


def is_no_answer(word: str) -> bool:
    return bool(_NO_ANSWER.fullmatch(_gist(word)))


def is_tick(word: str) -> bool:
    return bool(_TICK.fullmatch(plain(word)))


def scales_of(words: Sequence[str], given: Sequence[Sequence[str]]) -> Iterator[Scale]:
    """Each scale, with those of the words that are on it. The caller's come first."""
    for order in given:
        ranks = {plain(word): float(rank) for rank, word in enumerate(order, 1)}
        yield Scale(GIVEN, {word: ranks[plain(word)] for word in words if plain(word) in ranks})
    plains = {word: _gist(word) for word in words}
    for name, ranks in _RANKS.items():
        yield Scale(name, {word: ranks[key] for word, key in plains.items() if key in ranks})
    yield Scale("times", {word: rate for word, key in plains.items() if not math.isnan(rate := _daily_rate(key))})
    parts = {word: match.groups("") for word, key in plains.items() if (match := _GRADED.fullmatch(key))}
    graded = {quality for before, quality, after in parts.values() if before or after or quality.endswith("agree")}
    for quality in sorted(
        {_OPPOSITES.get(word, word) for word in graded} | {re.sub("^(dis|un|in)", "", w) for w in graded}
    ):
        ranks = {word: _rank(plains[word], parts[word], quality) for word in parts}
        yield Scale(quality, {word: rank for word, rank in ranks.items() if not math.isnan(rank)})


def _daily_rate(word: str) -> float:
    if not (match := _RATE.fullmatch(word)):
        return {"never": 0.0, "once or twice": 1e-3}.get(word, math.nan)
    part = match.groupdict("")
    count = _COUNTS.get(part["count"]) or int(part["count"])
    nudge = 0.9 if part["less"] or part["rest"] == " or less" else 1.1 if part["more"] else 1.0
    return nudge * count / _DAYS[part["period"] or part["adverb"]]


def _rank(word: str, parts: Sequence[str], wanted: str) -> float:
    before, quality, after = parts
    if _MIDDLE.fullmatch(word):
        return 0.0
    opposed = _OPPOSITES.get(quality) == wanted or quality in (f"dis{wanted}", f"un{wanted}", f"in{wanted}")
    return _STRENGTHS[after or before] * (1.0 if quality == wanted else -1.0 if opposed else math.nan)
