"""The columns of a table of policies that a book does not use, and which of them may matter.

An ID, a name or an address cannot change a value, so it raises no warning. A column that holds
statuses can, whatever its label.
"""

import re
import unicodedata
from collections.abc import Iterable, Mapping

from .. import _checks as check
from .status_words import is_about_something_else, kind_of_status

# Ways to write that a policy has none of something, such as no escalation.
WORDS_FOR_NONE = ("0", "0.0", "0%", "no", "n", "none", "nil", "level", "false", "-", "n/a")

# These patterns are matched against a whole label, in lower case and without spaces or accents.
_NUMBER = r"(id|identifier|ref|reference|no|nr|num|number|nummer|code|key)+"
_MEMBER_ID = (
    r"(member(ship)?|policy|participant|pension(er)?|employee|emp|ee|staff|payroll|person|record"
    r"|account|certificate|schememember"
    rf"|annuitant|contract|client|customer|unique|pers(onal)?|deelnemers?|polis|mitglieds?){_NUMBER}"
    r"|(id|ref|reference|identifier)(no|number)?|member|policy"
    rf"|(ni|nationalinsurance|socialsecurity)({_NUMBER})?|ssn|sin|tfn|bsn|dni|nif|nir"
    r"|matricule"
)
_NAME = (
    r"(member|participant|employee|pensioner|policyholder|full|first|last|middle|given|family|sur"
    r"|fore|maiden|vor|nach)?names?|(achter|voor)?naam|nombre|apellidos?|nombreyapellidos|nom|prenom"
)
_OTHER_DETAIL = (
    r"title|initials?|voorletters|salutation|(home|postal|street)?address(line)?\d?|street|town|city"
    r"|county|post(al)?code|zip(code)?|plz|codigopostal|email(address)?|(tele)?phone(no|number)?"
    r"|mi|middleinitial|state|province|suburb|country|addr\d?|adres(se)?|woonplaats|tussenvoegsel"
    r"|anschrift|strasse|(wohn)?ort|codepostal|ville|direccion|domicilio|localidad|provincia"
    rf"|mobile|row|nr|(scheme|plan|employer)(name|{_NUMBER})"
)
_WHOSE = r"((spouse|partner|depend[ae]nt|beneficiary)s?)?"
_IDENTIFIER = re.compile(rf"{_WHOSE}({_MEMBER_ID}|{_NAME}|{_OTHER_DETAIL})")
# These are looked for among a label's words. Each often changes the payments, but not always: "CPI"
# may only record an index, and "AVC" a fund that has been spent.
_MAY_CHANGE_THE_PAYMENTS = re.compile(
    r"^(?!.*date).*(\b(esc|incr?|reval|[lcr]pi|pagas|rises?|indexed|avcs?|xs|excess|bridge|joint)\b"
    r"|uprat|uplift|inflation|supplement|form of payment|payment form)|beneficiary (dob|birth|age)"
    r"|indexatie|dynami|revalori|anpassung|witwe|hinterblieben|viudedad|nabestaanden"
)
_MOST_STATUSES = 50  # a column of IDs or names with more values than this is not searched


def compact(label: object) -> str:
    """A label's letters and digits alone, in lower case and without accents."""
    text = unicodedata.normalize("NFKD", str(label).casefold().replace("#", "no"))
    return re.sub(r"[\W_]", "", text)


def is_identifier(label: object) -> bool:
    """Whether a column only says who a member is or where they live."""
    return bool(_IDENTIFIER.fullmatch(compact(label)))


def is_member_id(label: object) -> bool:
    """Whether a column should have a different value for each member or policy."""
    return bool(re.fullmatch(_MEMBER_ID, compact(label)))


def is_name(label: object) -> bool:
    """Whether a column holds members' names."""
    return bool(re.fullmatch(_NAME, compact(label)))


def has_entries(values: Iterable[str]) -> bool:
    """Whether a column holds anything but blanks, zeros and words such as "none"."""
    return any(value.lower() not in ("", "0.00", "0,00", *WORDS_FOR_NONE) for value in values)


def may_change_the_payments(label: object) -> bool:
    """Whether a column has a label such as "CPI", which is worth a warning of its own."""
    return bool(_MAY_CHANGE_THE_PAYMENTS.search(re.sub(r"[\W_]+", " ", str(label).casefold())))


def warn_of_payments(label: object) -> None:
    """Warn that a column which is not used may change the payments."""
    check.warn(
        f"The column {label!r} is not used, but may change the payments. If it does, the value is "
        "wrong: add a further amount to the pension, or give the term under a book's own name, "
        "such as growth, revaluation, per_year or spouse_share. If it does not, leave it out."
    )


def statuses_among(label: object, values: Mapping[str, int]) -> dict[str, str]:
    """The statuses in a column that is not used, each with its kind, if it seems to hold some.

    `values` has the count of each text in the column. It seems to hold statuses if they fill most
    of its rows, or if any row says that a member is deferred or has gone.
    """
    if (is_identifier(label) and len(values) > _MOST_STATUSES) or is_about_something_else(values):
        return {}
    words = (value for value in values if value[:1].isalpha())
    kinds = {value: kind for value in words if (kind := kind_of_status(value))}
    filled = sum(count for value, count in values.items() if value)
    is_common = 2 * sum(values[value] for value in kinds) > filled
    is_telling = bool({"dead", "left", "deferred"}.intersection(kinds.values()))
    return kinds if is_common or (is_telling and not is_name(label)) else {}
