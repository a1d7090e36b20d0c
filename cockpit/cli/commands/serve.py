"""`cockpit serve`: start the dashboard."""

from argparse import ArgumentParser, Namespace
from contextlib import nullcontext
from pathlib import Path

from cockpit.cli.command import Command
from cockpit.cli.output import TerminalProgress, print_notices
from cockpit.cli.store_options import add_database_option, add_worker_options, open_store, positive
from cockpit.cli.termination import Termination


def _configure(parser: ArgumentParser) -> None:
    parser.add_argument("--host", default="127.0.0.1", help="any other than loopback needs --login")
    parser.add_argument("--port", type=int, default=8050, help="left out: 8050")
    add_database_option(parser)
    parser.add_argument("--cache", type=positive, metavar="MB", help="memory for runs; left out: 500")
    team = parser.add_argument_group("for a team")
    team.add_argument("--login", action="store_true", help="ask everyone to sign in")
    team.add_argument(
        "--single-sign-on", type=Path, metavar="FILE", help="an OpenID Connect provider, in TOML"
    )
    team.add_argument("--public-url", default="", metavar="URL", help="what users type, behind a proxy")
    team.add_argument(
        "--proxy",
        default="",
        metavar="ADDRESS",
        help="that proxy's IP address, network or name; left out: this machine",
    )
    team.add_argument("--no-worker", action="store_true", help="leave the jobs to `cockpit worker`")
    add_worker_options(parser)


def _run(options: Namespace) -> None:
    with Termination() as termination:
        _serve(options, termination)


def _serve(options: Namespace, termination: Termination) -> None:
    from cockpit.jobs.logs import log_to_standard_error
    from cockpit.jobs.process import worker_process
    from cockpit.jobs.seed import is_unused, seed_demo
    from cockpit.model.simulation.blocks import thread_count
    from cockpit.web.access import Access, Provider
    from cockpit.web.app import create_app
    from cockpit.web.proxies import read_proxies
    from cockpit.web.server import address_of, answering, listen
    from cockpit.web.warming import kept_warm
    from cockpit.workspace.run_cache import MEGABYTES, RunCache

    provider = Provider.read(options.single_sign_on) if options.single_sign_on else None
    access = Access(options.login, options.host, options.public_url, provider)
    log_to_standard_error()
    proxies = read_proxies(options.proxy or ("127.0.0.1,::1" if access.public_url else ""))
    with open_store(options, create=True) as store:
        run_cache = RunCache(store, options.cache or MEGABYTES)
        app = create_app(store, access, run_cache)
        server = listen(app, access, options.port, proxies)
        # A team's officers must never find themselves pricing against a synthetic bank.
        if not access.login and is_unused(store):
            print_notices(["Computing the synthetic demo bank. Only the first start does this."])
            seed_demo(store, threads=options.threads, progress=TerminalProgress())
        if access.login and not provider and not store.accounts.list():
            print_notices(["Nobody can sign in yet. Run: cockpit users add NAME --role administrator"])
        if access.login and not access.https and not access.is_local:
            print_notices(["Passwords and figures cross the network unencrypted. Put a TLS proxy in front."])
        spare_cores = max(1, thread_count(None) - 1)  # one is for the quotes
        worker = worker_process(store, threads=options.threads or spare_cores, scheduler=options.scheduler)
        with (
            nullcontext() if options.no_worker else worker,
            kept_warm(app),
            answering(server) as thread,
        ):
            print_notices([f"Store: {store.database.name}"])
            print(f"The cockpit is at {access.origin or address_of(server)} (Ctrl-C ends it)", flush=True)
            termination.wait(thread)


COMMAND = Command("serve", "start the dashboard", _configure, _run)
