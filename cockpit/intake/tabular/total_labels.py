"""The words that label a total or a statistic, in English, German, French and Italian."""

import re

TOTAL_WORDS = (
    "totals?|sub-? ?totals?|grand total|sum|"
    "summen?|zwischensumme|zwischentotal|teilsumme|gesamt|gesamtsumme|gesamttotal|gesamtergebnis|ergebnis|"
    "insgesamt|übertrag|"
    "total g[ée]n[ée]ral|totaux|sous-? ?total|"
    "totale (?:generale|complessivo|parziale)|totale|totali|sub-?totale|riporto"
)
PART_WORDS = "of which|thereof|davon|dont|di cui"
# Statistics that can be worked out again from the rows.
MEASURE_WORDS = (
    "average|mean|median|minimum|maximum|count|durchschnitt|mittelwert|ø|anzahl|"
    "moyenne|m[ée]diane|nombre|media|mediana|minimo|massimo|conteggio"
)
_COMPARISONS = (
    r"(previous|prior) (year|month)|vorjahr|vormonat|(ann[ée]e|mois) pr[ée]c[ée]dente?|(anno|mese) precedente"
)
BARE_TOTAL = re.compile(rf"\W*({TOTAL_WORDS})\W*", re.I)
STATISTIC = re.compile(
    rf"\W*({MEASURE_WORDS}|anzahl \w+|nombre d\w*\W\w+|{_COMPARISONS}|({PART_WORDS}) .+)\W*", re.I
)
