"""The ordinary words for a member's status, and what each of them means.

A value is understood only if the whole of it is in the table below. So "Deferred pensioner" is not
taken for "pensioner", nor "Not retired" for "retired". Words that schemes use in more than one
sense, such as "Suspended" and "Leaver", are left out on purpose, and so are codes.
"""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

PAID, DEFERRED, GONE = MEANINGS = ("paid", "deferred", "gone")
IN_FORCE = "in force"  # not gone, and paid or deferred as the retirement age or the deferral says

_SURVIVOR = r"(surviving )?(widow|widower|spouse|partner|depend[ae]nt|child|orphan)s?|survivor"
_PENSIONER = r"pensioner|retiree|retired|annuitant"
_DEAD = r"dead|deceased|died|death"

# Each kind of status, and the ways to write it: in lower case, and without accents, punctuation,
# dates or the words of `_PADDING`. The last lines of each are Dutch, German, Spanish and French.
_PHRASES = {
    "pensioner": (
        rf"((active|current|early|late|normal|ill health|disability|disabled) )?"
        rf"({_PENSIONER}|retirement)"
        rf"|({_PENSIONER}) (early|ill health|disability|disabled)"
        rf"|(({_PENSIONER}|annuity) )?(in payment|in pay|being paid)|paid|in receipt"
        "|gepensioneerde?|pensioengerechtigde|ingegaan|ouderdomspensioen"
        "|(alters|betriebs)?rentner(in)?|altersrente|leistungsempfanger"
        "|jubilad[oa]|pensionista|jubilacion|retraitee?"
    ),
    "dependant": (
        rf"({_SURVIVOR}|widow er)( pensioner| in payment| of( ({_DEAD}))?( ({_PENSIONER}))?)?"
        "|beneficiary|weduwe|weduwnaar|nabestaande|wees|witwer?|waise|hinterbliebener?"
        "|viud[oa]|viudedad|huerfan[oa]|orfandad|veuf|veuve"
    ),
    "deferred": (
        r"(deferred|preserved)( pensioner| annuitant| annuity| benefits?| vested)?|in deferment"
        r"|(terminated|term) vested|vested (terminated|term|deferred)|paid up"
        "|slaper|gewezen deelnemer|anwarter(in)?|diferid[oa]|differee?"
    ),
    "active": "active|actief|actieve deelnemer|aktiv(er?)?|activ[oa]|actif",
    "in force": (
        "in ?force|live|alive|living|current|premium paying|in service|contributing|issued"
        "|reinstated"
    ),
    "dead": (
        rf"(({_PENSIONER}|deferred) )?({_DEAD})"
        rf"( ({_PENSIONER}|deferred|in (service|deferment|retirement)|no ({_SURVIVOR})))?"
        "|overleden|verstorben|fallecid[oa]|decedee?"
    ),
    "left": (
        r"(deferred )?transfer(red)? out|transferred|(trivially |fully )?commuted"
        r"|(trivial|full) commutation|refund(ed)?|cashed out|lump sum paid|paid out|no liability"
        r"|lapsed?|surrender(ed)?|cancell?ed|matured|expired|ceased|gone"
        "|afgekocht|abgefunden"
    ),
}
_PATTERNS = {kind: re.compile(pattern) for kind, pattern in _PHRASES.items()}
_PADDING = {"member", "participant", "pension", "policy", "the"}
_WHEN = re.compile(
    r" \W*((on|in|since) )?(?P<date>\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d{4}"
    r"|(\d\d?[ -])?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[ -]\d{2,4})\W*$"
)
# A column "Status" that holds only these words is about something other than payment.
_OTHER_SUBJECT = re.compile(
    r"married|unmarried|single|divorced|widowed|separated|cohabiting|civil partner(ship)?"
    r"|(non ?|ex )?smoker|standard|preferred|substandard|rated|(full|part) time"
)


@lru_cache(maxsize=4096)
def kind_of_status(value: str) -> str | None:
    """The key of `_PHRASES` that a value is written for, or None if it is not understood."""
    phrase = _phrase(value)
    kind = next((kind for kind, pattern in _PATTERNS.items() if pattern.fullmatch(phrase)), None)
    # A "Death in service pension" is being paid, to somebody else.
    return None if kind == "dead" and re.search(r"(?i)\bpension\b", value) else kind


def date_in_status(value: str) -> str:
    """The date at the end of a value such as "Died 12/03/2024", or "" if it has none."""
    match = _WHEN.search(value.casefold())
    return match["date"] if match else ""


def is_about_something_else(values: Iterable[str]) -> bool:
    """Whether the values of a column are all blank, or all such words as "Married" and "Smoker"."""
    is_blank = True
    has_other_word = False
    for value in filter(None, values):
        is_blank = False
        if _OTHER_SUBJECT.fullmatch(_phrase(value)):
            has_other_word = True
        elif _phrase(value) not in ("widow", "widower"):  # these may stand beside "Married"
            return False
    return is_blank or has_other_word


def _phrase(value: str) -> str:
    """A value as `_PHRASES` would write it. "Member died on 12/03/2024" becomes "died"."""
    text = re.sub(r"['’]s\b", "", _WHEN.sub("", value.casefold()))
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    # A question mark is kept as a word, since "Deceased?" is not the same as "Deceased".
    return " ".join(word for word in re.findall(r"[^\W_]+|\?", text) if word not in _PADDING)
