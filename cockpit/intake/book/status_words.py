"""What a status says of a loan. Only a whole, plain phrase is taken at its word: the rest is asked."""

import math
import re

from cockpit.intake.book.clues import words
from cockpit.text import mark

PERFORMING, DEFAULTED, ENDED, UNKNOWN = "performing", "defaulted", "ended", ""
MEANINGS = {PERFORMING: mark("Performing"), DEFAULTED: mark("In default"), ENDED: mark("Ended: left out")}
MOST_DAYS_PAST_DUE = 90  # Basel, CRE36.68: more is a default

# `Closed`, `gekündigt`, `restructured` and `substandard` are missing on purpose: banks mean different things.
_PHRASES = {
    DEFAULTED: r"default(ed)?|non ?performing|non ?accru(al|ing)|np[lae]|(charged?|chg|writ(e|ten)) ?off|"
    r"(credit )?impaired|doubtful( \d)?|loss|bad debt|bankrupt(cy)?|insolven(t|cy|z)|foreclos(ure|ed)|"
    r"repossessed|workout|unlikely to pay|utp|stage 3|stufe 3|poci|"
    r"ausgefallen|ausfall|notleidend|abgeschrieben|uneinbringlich|konkurs|abwicklung|gefae?hrdet|"
    r"defaut|defaillant|douteux|contentieux|non performant|"
    r"sofferenz[ae]|inadempienza probabile|deteriorat[oi]",
    ENDED: r"(fully )?(re)?paid( ?(off|up|out|back|full))?|pif|redeemed|prepaid|"
    r"getilgt|zurue?ckge?zahlt|zurue?ckbezahlt|abbezahlt|abgeloe?st|saldiert|rembourse|rimborsato|estinto",
    PERFORMING: r"performing|current|active|standard|regular|normal|pass|good( standing)?|ok|"
    r"open|live|running|"
    r"ongoing|accru(al|ing)|up to date|on time|issued|(fully )?disbursed|disbursing|repaying|repayment|"
    r"outstanding|healthy|watch ?(list)?|"
    r"special mention|sma( \d)?|grace( period)?|under ?performing|cured|stage [12]|stufe [12]|"
    r"laufend|aktiv|offen|lebend|ungestoe?rt|ordnungsgemae?ss|ordnung|gesund|beobachtung|"
    r"sain|cours|acti(f|ve)|performant|bonis|attivo|regolare|corso",
}
_FILLERS = re.compile(
    r"\b(in|en|is|on|loans?|accounts?|assets?|status|fla?g|kz|ind|indicator|kredit)\b|^\d+ (?=\D)"
)
_NEGATION = re.compile(r"(?:not|non|no|nicht|kein|pas|senza) (.*)")
_DAYS = r"dpd|days?|tagen?|jours?|giorni|gg"
_YES = {"1", "1.0", "-1", "true", "t", "wahr", "yes", "y", "ja", "j", "x", "oui", "o", "si", "sì"}
_NO = {"0", "0.0", "false", "f", "falsch", "no", "n", "nein", "non"}


def meaning_of(text: str) -> str:
    if re.search(rf"\b({_DAYS})\b", words(text)):
        return meaning_of_band(text)
    phrase = " ".join(_FILLERS.sub(" ", words(text)).split())
    for meaning, pattern in _PHRASES.items():
        if re.fullmatch(pattern, phrase):
            return meaning
    negated = _NEGATION.fullmatch(phrase)
    return PERFORMING if negated and re.fullmatch(_PHRASES[DEFAULTED], negated[1]) else UNKNOWN


def meaning_of_band(text: str) -> str:
    """Days past due, as `31-60`, `90+` or `up to 30 days`. `Late (31-120 days)` may be either."""
    days = [int(number) for number in re.findall(r"\d+", text)]
    if not 1 <= len(days) <= 2:
        return UNKNOWN
    least, most = min(days), float(max(days))
    if len(days) == 1 and re.search(r"[>+≥]|\b(over|more|above|über|ab|mehr|plus|oltre)\b", text.lower()):
        most = math.inf
    elif len(days) == 1 and re.search(r"[<≤]|\b(up|under|less|below|bis|unter|moins|fino)\b", text.lower()):
        least = 0
    if most <= MOST_DAYS_PAST_DUE:
        return PERFORMING
    return DEFAULTED if least >= MOST_DAYS_PAST_DUE else UNKNOWN


def yes_or_no(text: str) -> bool | None:
    return True if text.lower() in _YES else False if text.lower() in _NO else None
