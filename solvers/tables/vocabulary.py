"""What the names of rows and columns say about them. Names are compared as lower-case words, without a unit."""

import re
from collections.abc import Sequence
from functools import lru_cache

LONGEST_NAME = 80

# How each month begins in English, German, French and Spanish.
MONTHS = [r"jan|ene(ro)?\b", "f[eé][bv]", "m[aä]r|mrz", r"a[pv]r|abr(il)?\b", r"may|mai\b", "jui?n", "jui?l"]
MONTHS += [r"aug|ao[uû]t|ago(sto)?\b", "sep", "o[ck]t", "nov", r"d[eé]c|dez|dic(iembre)?\b"]
WEEKDAY = r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*"
_MONTH = rf"({'|'.join(MONTHS)})[^\W\d_]*\.?"
_DATE = re.compile(
    rf"\d{{4}}[-/]\d\d?\b.*|\d{{4}}\.\d\d?\.\d.*|\d\d?[-/.]\d\d?[-/.]\d{{2,4}}\b.*|\d\d?:\d\d.*|\d\d?/\d{{4}}"
    rf"|\d{{8}}T\d.*|({WEEKDAY},? )?(\d\d?(st|nd|rd|th|\.)?[- /]?{_MONTH}(\b|\d).*|{_MONTH}[- ] ?\d.*)"
    rf"|{WEEKDAY},? \d\d?[-/.]\d.*"
    rf"|\d{{4}}[- ]?([QMW]\d\d?|{_MONTH})|Q[1-4][- ]\d{{4}}",
    re.IGNORECASE,
)
# What pandas, readr and R call a column that had no name when they read it.
_NO_NAME = re.compile(r"|Unnamed: \d+(\.\d+|_level_\d+)?|\.\.\.\d+|__index_level_\d+__")
_UNIT = re.compile(r"[(\[].*[)\]]|.*[°%/].*|[kmcuµn]?(m|g|s|V|A|W|Hz|Pa|l|L|mol)|hPa|K|ppm|degC|dB|USD|EUR")
_GAP_WORD = re.compile(
    r"n[./ ]?[adr]\.?|n\.?v\.?|k\.?\s?a\.?|nat|nil|(?-i:MM?|N[MS])|x+|miss(ing)?|no ?data|unknown|undefined|empty|blank"
    r"|not (available|measured|recorded|sampled|reported)|unavailable|offline|err(or)?|fault|inva?li?d|(i/o )?time ?out"
    r"|\\n|#null!|\.[a-z]|[(\[<](na|n/a|null|missing|blank|x)[)\]>]|-?nan\(\w+\)|-?1\.#(qnan|ind)0*",
    re.IGNORECASE,
)

_CLOCK = r"date|datum|fecha|time|zeit|tiempo|temps|time ?stamp|date ?time|epoch|elapsed|uptime|clock|millis"
# From the longest to the shortest. No name stands for a clock, which is known by its cells.
_UNITS = {
    "year": r"year|yr|yy|yyyy|jahr|annee|ano",
    "wave": r"wave|visit|season",
    "quarter": r"quarter|qtr",
    "month": r"month|mon|mo|monat|mois|mes",
    "week": r"week|wk",
    "day": r"day|dy|tag|jour|dia|doy|day ?of ?(the )?(month|year)|julian day",
    "clock": r"(?!)",
    "hour": r"hour|hour ending|stunde",
    "minute": r"minute",
    "second": r"second",
}
TIME_UNITS = tuple(_UNITS)
_SHORT_UNITS = {
    "mm": "month",
    "dd": "day",
    "hh": "hour",
    "hr": "hour",
    "min": "minute",
    "mn": "minute",
    "sec": "second",
}
_WEEKDAY_NAME = r"week ?day|day ?of ?(the )?week"
_CALENDAR = rf"{'|'.join(_UNITS.values())}|{_WEEKDAY_NAME}|period|step|frame|tick|beep|occasion|time ?(point|step)"
_SAMPLE = (
    r"sample|obs|observation|subject|subj|participant|patient|respondent|person|case|trial|run|rep|replicate|session"
    r"|batch|block|condition|group|class"
)
_IDENTITY = (
    rf"{_SAMPLE}|index|idx|row|row ?name|record|label|id|pid|uid|name|node|gene|station|stn|sensor|site|channel|device"
    r"|code|nr|no|number|#|seqn|fips|zip|permno|gvkey|entrez|otu|probe|(user|case|subj|subject|sample|gene|tax)id"
)
_NUMBERED = r"( ?(id|no|nr|num|number|index|code))?"
_PATTERNS = {
    "time": rf"({_CLOCK}|{_CALENDAR}){_NUMBERED}( (s|ms|us|sec|min|h|utc))?",
    # Also names of measurements: heart rate, minimum, molybdenum. They need the values to agree.
    "maybe time": rf"t|ts|mm|dd|hh|hh ?mm|hr ?mn|hr|min|mn|sec|ss|dow"
    rf"|(.* )?({_CLOCK}|{_CALENDAR}|secs?|seconds|minutes|hours|days)( .*)?",
    "identity": rf"({_IDENTITY}){_NUMBERED}|.{{1,30}} id|id .{{1,30}}",
    "sample": rf"({_SAMPLE}){_NUMBERED}( name)?",
    "person": r"id|(record|study) id|pid|uid|ptid|ppn|pp|usubjid|(subject|subj|sub|participant|patient|respondent"
    rf"|person|individual|volunteer|user|student|child|player|animal|mouse|rat){_NUMBERED}( name)?",
    "run": rf"(run|trial|session|replicate|rep|experiment|recording|episode){_NUMBERED}( name)?",
    "not the time": rf"(.* )?(birth\w*|dob|born|death|duration|{_WEEKDAY_NAME}|dow)( .*)?",
    "label": r"sex|gender|arm|dose|treat(ment|ed)?|region|country|city|type|category|race|ethnicity|species|units?"
    r"|(.* )?(flag|qc|qa|status|valid|consent)( .*)?",
    "unit": r"(.* )?(units?|uom)( of .*)?",
    "place": r"(location |station |gps )?(lat|latitude|lon|long|lng|longitude|altitude|elev|elevation)"
    r"|easting|northing",
    "bookkeeping": r"status|progress|finished|duration|last ?page|consent|(survey|sample|sampling) weight|seed"
    r"|q (recaptcha|relevant id).*|.+ complete",
    "trait": r"age|sex|gender|education|weight",
    "feature": r"((gene|transcript|exon|effective|eff|sequence) ?)?(length|len)|width|chr|chrom|chromosome|start|end"
    r"|stop|strand|pos|position|gc( content)?|base ?mean|ave ?expr|log ?2? ?(fc|fold ?change)|(adj )?[pq] ?(val|value)"
    r"|p ?adj|fdr|(row )?(m ?z|rt|retention time)|mass|mw|mol weight|height|depth|area|population|rank|score|[xyz]",
    "total": r"(grand |row )?(totals?|totale?|sum|summe|gesamt|mean|average|avg|mittelwert|moyenne)",
    "statistic": r"m|means?|sds?|s d|std|std? ?dev(iation)?|standard deviations?|se|sem|var|variance|median|min|max"
    r"|minimum|maximum|range|count|n|cv|skew|skewness|kurtosis|(cronbach s )?(alpha|\u03b1)|reliability|ave|cr",
    "field": r"(adj )?close|open|high|low|volume|price|bid|ask|value|mean|min|max|std|count|temp(erature)?|humidity"
    r"|[xyz]|likelihood",
    "node": r"(node|station|sensor|site|channel|device|ticker|symbol|gene|region|variable)( ?(id|name|code))?",
}
_NAMES = {topic: re.compile(pattern) for topic, pattern in _PATTERNS.items()}


def denotes(name: str, *topics: str) -> bool:
    """Whether `name` is a usual one for any of these keys of `_PATTERNS`."""
    return len(name) <= LONGEST_NAME and any(_NAMES[topic].fullmatch(_words(name)) for topic in topics)


@lru_cache(maxsize=64)
def _words(name: str) -> str:
    bare = re.sub(r"(?<=\S) ?[(\[].*[)\]]$", "", name)
    return " ".join(re.findall(r"[^\W_]+|^#$", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare))).lower()


def time_unit(name: str) -> str | None:
    """Which of `TIME_UNITS` a column of that name counts."""
    words = re.sub(rf"{_NUMBERED}$", "", _words(name[:LONGEST_NAME]))
    return next((unit for unit, pattern in _UNITS.items() if re.fullmatch(pattern, words)), _SHORT_UNITS.get(words))


def is_date(cell: str) -> bool:
    return bool(_DATE.fullmatch(cell))


def is_unnamed(name: str) -> bool:
    return bool(_NO_NAME.fullmatch(name))


def is_unit(name: str) -> bool:
    return len(name) < 12 and bool(_UNIT.fullmatch(name))


def is_gap_word(cell: str) -> bool:
    """Among numbers, that is. Elsewhere M is a sex, and ND a state."""
    return bool(_GAP_WORD.fullmatch(cell))


def count_summaries(labels: Sequence[str]) -> int:
    """How many of the last labels name totals. MAX is also a gene, so a statistic counts only beside a total."""
    count = 0
    while count < len(labels) and denotes(labels[-1 - count], "total", "statistic"):
        count += 1
    return count if any(denotes(label, "total") for label in labels[len(labels) - count :]) else 0
