"""The usual words of a life table in French, German, Spanish, Portuguese, Italian and Dutch.

Labels are put into English as they are split into words, by `cells.words`, so that the other
modules need know only one language. The patterns are in lower case and without accents. The first
that matches is used, so a phrase comes before the words that it contains.
"""

import re

# Each English term, and a pattern for what is translated into it. A pattern may have no capturing
# group, because `in_english` finds the term by the number of the group that matched.
_TRANSLATIONS = {
    "qx": (
        "quotients? de mortalite|probabilites? de deces|sterbewahrscheinlichkeit(?:en)?"
        "|probabilidad(?:es)? de (?:muerte|morir|fallecimiento|fallecer)|riesgo de muerte"
        "|probabilidades? de mort[ea]|quocientes? de mortalidade|probabilita di morte"
        "|sterftekans(?:en)?|sterftequotient(?:en)?"
    ),
    "death rate": (
        "taux de mortalite|sterberaten?|sterbeziffern?|mortalitatsraten?|tasas? de mortalidad"
        "|taxas? (?:centra(?:l|is) )?de mortalidade|tass[oi] di mortalita|sterftecijfers?"
    ),
    "life expectancy": (
        "esperances? de vie|lebenserwartung|esperanza de vida|(?:esperanca|expectativa) de vida"
        "|speranza di vita|levensverwachting"
    ),
    "survivors": (
        "survivante?s|uberlebende|supervivientes|sobrevivientes|sobreviventes|sopravviventi"
        "|(?:over)?levenden"
    ),
    "lived": "vecues|durchlebte|durchlebende|vividos|vissuti|geleefde?",
    "exposure": (
        "exposition(?: au risque)?|annees personnes|personnes annees|personenjahre|risikobestand"
        "|exposicion|expuestos|exposicao|expostos|esposizione|esposti|blootstelling|persoonsjaren"
    ),
    "population": "bevolkerung|poblacion|populacao|popolazione|bevolking",
    "cause": "causes? de deces|todesursachen?|causas?(?: d[ei] m(?:ue|o)rte)?|doodsoorzaak",
    "deaths": (
        "(?:nombre de )?deces|gestorbene|sterbefalle|todesfalle|defunciones|muertes|fallecidos"
        "|obitos|mortes|decessi|morti|overledenen|sterfgevallen"
    ),
    "age group": (
        "(?:groupe|tranche|classe)s? d ages?|altersgruppen?|grupos? de (?:edad|idade)|faixa etaria"
        "|grupo etario|classe (?:di|d) eta|leeftijds(?:groep|klasse)"
    ),
    "exact age": "ages? exacts?|edad(?:es)? exactas?|idades? exatas?|eta esatta",
    "age": "(?:vollendetes )?alter|altersjahre?|edad(?:es)?|idades?|eta|leeftijd(?:en)?",
    "year": "annees?|jahre?|anos?|ann[oi]|jaar|jaren",
    "period": "perioden?|periodo|zeitraum",
    "date": "datum|fecha",
    "month": "mois|monat|mes|mese|maand",
    "male": (
        "sexe masculin|masculins?|hommes?|mannlich|manner|hombres?|varon(?:es)?|masculino|homens"
        "|homem|maschio?|maschile|uomini|mann(?:en)?|mannelijk"
    ),
    "female": (
        "sexe feminin|feminins?|femmes?|weiblich|frau(?:en)?|mujer(?:es)?|femenino|feminino"
        "|mulher(?:es)?|femmin[ae]|femminile|donne|vrouw(?:en)?|vrouwelijk"
    ),
    "total": "ensemble|insgesamt|gesamt|ambos(?: os)?(?: sexos)?|totale|totaal",
    "sex": "sexe|geschlecht|sexo|sesso|geslacht",
    "per": "(?:pour|pro|je|por(?: cada)?)(?= 10)",
    "per thousand": "pour mille|por mil|per duizend",
    "rate": "taux|zinssatz|zins|tasa|taxa|tasso|rente",
    "term": "maturite|echeance|(?:rest)?laufzeit|plazo|prazo|scadenza|looptijd",
    "value": "valeur|wert|valore?|waarde",
}
_ENGLISH_TERMS = list(_TRANSLATIONS)
_ANY_FOREIGN_TERM = re.compile("|".join(rf"\b({pattern})\b" for pattern in _TRANSLATIONS.values()))

# The words that stand beside an age, as in "65 ans", "85 Jahre und älter" and "menos de 1".
# The last three patterns are matched after the spaces have been removed.
YEARS_OLD = r"of age|ages?|aged|years?|yrs?|old|ans?|jahren?|jahr|anos?|ann[oi]|jaar"
AND_OVER = (
    r"\+|plus|(?:and|or|&)(?:over|older|above|more|up)|(?:et|ou)plus|(?:und|oder)(?:alter|mehr)"
    r"|[yo]mas|(?:e|ou)mais|[eo](?:piu|oltre)|(?:en|of)ouder"
)
UNDER = r"<|lt|under|lessthan|moinsde|unter|menosde|menordi|menodi|jongerdan"
UP_TO = r"[-–—−]|to|a|bisunter|bis|tot"


def in_english(text: str) -> str:
    """Translate the known terms in a text that is already in lower case and without accents."""

    def english_term(match: re.Match[str]) -> str:
        group_number = match.lastindex or 1
        return _ENGLISH_TERMS[group_number - 1]

    return _ANY_FOREIGN_TERM.sub(english_term, text)
