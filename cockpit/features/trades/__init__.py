"""What-if trades: sales, hedges and new business, estimated at once and confirmed by a full run.

`edits` checks a list against a run, and `pieces` gives the loans that it leaves. From those, `estimate` works
on the clients touched alone, and `study` on the whole edited book.
"""
