"""How a sentence reads when its count `n` is 1. A stored message keeps the plural as its template."""

from cockpit.text.locale import mark

SINGULARS = {
    "{n:count} clients": mark("1 client"),
    "{n:count} loans": mark("1 loan"),
    "{n:count} rows": mark("1 row"),
    "{n:count} days": mark("1 day"),
    "{n:count} others": mark("1 other"),
    "{n:count} rows ({rows})": mark("1 row ({rows})"),
    "The {n:count} largest clients": mark("The largest client"),
    "{part}, the {n:count} largest clients": mark("{part}, the largest client"),
    "The {n:count} largest groups": mark("The largest group"),
    "{part}, the {n:count} largest groups": mark("{part}, the largest group"),
    "There are only {n:count} groups and single clients to take.": mark(
        "There is only one group or single client to take."
    ),
    "{n:count} clients in several regions were put in that of their largest exposure.": mark(
        "1 client in several regions was put in that of its largest exposure."
    ),
    "{n:count} clients without a region form the region '{name}'.": mark(
        "1 client without a region forms the region '{name}'."
    ),
    "There are only {n:count} single clients to take.": mark("There is only one single client to take."),
    (
        "The {n:count} performing clients are as concentrated as {effective:count} of equal size would be."
    ): mark("The book has one performing client."),
    "'{name}' is computed: {n:count} loans, exposure {exposure}, expected loss {loss}.": mark(
        "'{name}' is computed: 1 loan, exposure {exposure}, expected loss {loss}."
    ),
    "'{word}' counts as empty in {n:count} cells.": mark("'{word}' counts as empty in 1 cell."),
    "Assumed: an LGD of {lgd:percent0} for {n:count} loans with no LGD and no known collateral.": mark(
        "Assumed: an LGD of {lgd:percent0} for 1 loan with no LGD and no known collateral."
    ),
    "Assumed: each of {n:count} rows without a client is a client of its own.": mark(
        "Assumed: 1 row without a client is a client of its own."
    ),
    "Assumed: {ccf:percent0} of the undrawn limit is drawn at default, for {n:count} loans.": mark(
        "Assumed: {ccf:percent0} of the undrawn limit is drawn at default, for 1 loan."
    ),
    "Assumed: {field} is {value} for {n:count} loans that have none.": mark(
        "Assumed: {field} is {value} for 1 loan that has none."
    ),
    "No downgrade costs more than a default would. That caps {n:count} loans.": mark(
        "No downgrade costs more than a default would. That caps 1 loan."
    ),
    (
        "The cut in collateral values misses {n:count} secured loans, whose LGD does not rest on a value."
    ): mark("The cut in collateral values misses 1 secured loan, whose LGD does not rest on a value."),
    "{n:count} PDs reach 100%: those clients default.": mark("1 PD reaches 100%: that client defaults."),
    "{n:count} clients in several sectors were put in that of their largest loan.": mark(
        "1 client in several sectors was put in that of its largest loan."
    ),
    "{n:count} clients with several PDs were given their worst.": mark(
        "1 client with several PDs was given its worst."
    ),
    "{n:count} further loans count as defaulted, since another of their client's is.": mark(
        "1 further loan counts as defaulted, since another of its client's is."
    ),
    "{n:count} items of collateral come from {source}, with their values under '{heading}'.": mark(
        "1 item of collateral comes from {source}, with its value under '{heading}'."
    ),
    "{n:count} loans are past their maturity, and stay in the book as due now.": mark(
        "1 loan is past its maturity, and stays in the book as due now."
    ),
    (
        "{n:count} loans have an exposure beside a drawn amount and a limit. The exposure counts "
        "for the risk, and the drawn amount for interest and funding."
    ): mark(
        "1 loan has an exposure beside a drawn amount and a limit. The exposure counts for the "
        "risk, and the drawn amount for interest and funding."
    ),
    "{n:count} loans that run for over 100 years count as having no maturity.": mark(
        "1 loan that runs for over 100 years counts as having no maturity."
    ),
    "{n:count} loans without a rating are shown under the one nearest to their PD.": mark(
        "1 loan without a rating is shown under the one nearest to its PD."
    ),
    "{n:count} loans without a sector form the sector '{name}'.": mark(
        "1 loan without a sector forms the sector '{name}'."
    ),
    "{n:count} loans without a transaction number were paired by client, amount and collateral.": mark(
        "1 loan without a transaction number was paired by client, amount and collateral."
    ),
    "{n:count} more rows have this fault.": mark("1 more row has this fault."),
    "{n:count} rows marked in '{heading}' are in default, and have a PD of 100%.": mark(
        "1 row marked in '{heading}' is in default, and has a PD of 100%."
    ),
    (
        "{n:count} rows repeat a name. If a name is one client, choose that column, or the risk is "
        "understated."
    ): mark("1 row repeats a name. If a name is one client, choose that column, or the risk is understated."),
    (
        "{n:count} of those rows repeat a name. If a name is one client, the risk is understated: "
        "match that column to 'client'."
    ): mark(
        "1 of those rows repeats a name. If a name is one client, the risk is understated: match "
        "that column to 'client'."
    ),
    "A saved quote is valid for {n:count} days.": mark("A saved quote is valid for 1 day."),
    (
        "Priced on top of {n:count} quotes for this client, its group or guarantor. Its risk capital is "
        "{capital}, and would be {alone} without them."
    ): mark(
        "Priced on top of 1 quote for this client, its group or guarantor. Its risk capital is "
        "{capital}, and would be {alone} without that."
    ),
    "{n:count} smaller values are not listed.": mark("1 smaller value is not listed."),
}
