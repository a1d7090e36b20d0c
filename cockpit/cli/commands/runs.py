"""`cockpit runs`: list, publish and delete stored runs."""

from argparse import ArgumentParser, Namespace
from datetime import timedelta
from typing import TYPE_CHECKING

from cockpit.cli.command import Command
from cockpit.cli.output import print_table
from cockpit.cli.store_options import action_adder, open_store, operator, positive

if TYPE_CHECKING:
    from cockpit.store import Store


def _configure(parser: ArgumentParser) -> None:
    action = action_adder(parser)
    action("list", "show the stored runs")
    action("publish", "make a run the one that officers price against").add_argument(
        "run", metavar="RUN", help="the run's id"
    )
    action("delete", "delete a run and its studies").add_argument("run", metavar="RUN", help="the run's id")
    prune = action("prune", "delete old runs, uploads, reports and finished jobs")
    prune.add_argument(
        "--older-than", type=positive, required=True, metavar="DAYS", help="since they were made"
    )
    prune.add_argument("--dry-run", action="store_true", help="only say which runs would go")


def _run(options: Namespace) -> None:
    from cockpit.workspace.admin_tables import runs_table

    with open_store(options) as store:
        if options.action == "list":
            print_table(runs_table(store))
        elif options.action == "publish":
            store.runs.publish(options.run, operator())
            print(f"Run {options.run} is published.")
        elif options.action == "delete":
            store.runs.delete(options.run, operator())
            print(f"Run {options.run} is deleted.")
        else:
            _prune(store, timedelta(days=options.older_than), options.dry_run)


def _prune(store: "Store", age: timedelta, dry_run: bool) -> None:
    from cockpit.store.columns import now

    runs = store.runs.expendable(now() - age)
    for run in runs:
        if not dry_run:
            store.runs.delete(run.id, operator())
        print(f"Run {run.id} of {run.created:%Y-%m-%d} {'would be' if dry_run else 'is'} deleted.")
    if not runs:
        print("There is no run to delete.")
    if not dry_run:
        files, jobs = (part.delete_older(now() - age) for part in (store.files, store.jobs))
        print(f"Files deleted: {files}. Finished jobs deleted: {jobs}.")


COMMAND = Command("runs", "list, publish and delete stored runs", _configure, _run)
