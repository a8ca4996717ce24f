"""The `quad` command: its names and options. The work is in `commands`, imported on use for a quick start."""

import io
import sys
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

import typer

from quadrennium import models
from quadrennium.assets.resources.process import tune
from quadrennium.orchestration import commands
from quadrennium.orchestration.answers import Answer, Command, answering

app = typer.Typer(
    help="Critical illness experience investigations: office files in; marts, actual/expected, rates and reports out.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Folder = Annotated[Path, typer.Option("-w", "--workspace", metavar="DIR", help="The workspace.")]
AsCsv = Annotated[bool, typer.Option("--csv", help="Print CSV in place of a table.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object, for a program.")]
KindOption = Annotated[
    Literal["inforce", "claims", "policies"] | None, typer.Option(help="By default, from the file's name.")
]
Years = Annotated[
    str | None, typer.Option(metavar="Y", help="Such as 2004, or 1989-1993. By default, from the file's name.")
]
SheetName = Annotated[str | None, typer.Option(help="The sheet to read in a workbook.")]
Encoding = Annotated[str | None, typer.Option(help="The text encoding, where it cannot be told.")]
Decimal = Annotated[Literal[".", ","] | None, typer.Option(help="The decimal mark, where it cannot be told.")]
HERE = Path()


def command(function: Command) -> Callable[..., None]:
    return app.command()(answering(function))


def _version(asked: bool) -> None:
    if asked:
        from quadrennium.assets.workspace.snapshot import code_version

        print(code_version())
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


@command
def init(folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = HERE) -> None:
    """Create a workspace with commented settings and blank templates."""
    commands.create.init(folder)


@command
def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("demo"),
    size: Annotated[
        Literal["small", "cmi", "market"], typer.Option(help="About 2,000, 20,000 or 200,000 claims.")
    ] = "small",
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same market.")] = 1,
    no_run: Annotated[bool, typer.Option("--no-run", help="Only write the files.")] = False,
) -> Answer | None:
    """Simulate a market into a new workspace, and run it."""
    return commands.create.demo(folder, size, seed, no_run)


@command
def examples(folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("examples")) -> None:
    """Write the simulated files that the manual's tutorials use."""
    commands.create.examples(folder)


@command
def run(
    workspace: Folder = HERE,
    strict: Annotated[bool, typer.Option("--strict", help="Publish nothing if a file is rejected.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Say what would run and why, and change nothing.")] = False,
    queries_only: Annotated[
        bool, typer.Option("--queries-only", help="Check new files and write the query reports, but no results.")
    ] = False,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run per-office work on a Dask cluster.")
    ] = None,
    json: AsJson = False,
    verbose: Annotated[bool, typer.Option("--verbose", help="With --dry-run, give every table and reason.")] = False,
) -> Answer:
    """Take new inbox files, rebuild what is out of date, and publish."""
    if dry_run:
        return commands.status.dry_run(workspace, verbose=verbose)
    return commands.run.run(workspace, strict=strict, queries_only=queries_only, scheduler=scheduler)


@command
def status(
    workspace: Folder = HERE,
    submissions: Annotated[bool, typer.Option("--submissions", help="List every submission with its ID.")] = False,
    json: AsJson = False,
    verbose: Annotated[bool, typer.Option("--verbose", help="Give every table that is out of date, and why.")] = False,
) -> Answer:
    """Show the office × year grid, and what is out of date and why."""
    if submissions:
        return commands.status.submissions(workspace)
    return commands.status.status(workspace, verbose=verbose)


@command
def check(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...")],
    kind: KindOption = None,
    year: Years = None,
    report: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write queries.html and queries.xlsx here.")
    ] = None,
    settings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Take thresholds and mappings from this TOML.")
    ] = None,
    office: Annotated[str | None, typer.Option(help="Whose mapping to use, among the settings.")] = None,
    json: AsJson = False,
    expectations: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Run these suites too. By default, any expectations/ beside the settings."),
    ] = None,
) -> Answer:
    """Validate one office's files, with no workspace, storing nothing."""
    return commands.check.check(files, kind, year, report, settings, office, expectations)


@command
def submit(
    file: Path,
    office: Annotated[str, typer.Option(help="The office that sent it.")],
    kind: KindOption = None,
    year: Years = None,
    workspace: Folder = HERE,
) -> Answer:
    """Take a file from anywhere."""
    return commands.submissions.submit(workspace, file, office, kind, year)


@command
def withdraw(submission: Annotated[str, typer.Argument(metavar="ID")], workspace: Folder = HERE) -> None:
    """Withdraw a submission. Any earlier version takes effect again."""
    commands.submissions.withdraw(workspace, submission)


@command
def erase(
    submissions: Annotated[list[str] | None, typer.Argument(metavar="[ID]...")] = None,
    office: Annotated[str | None, typer.Option(help="Erase all that this office has sent.")] = None,
    yes: Annotated[bool, typer.Option("--yes", help="Erase. Without this, only list what would go.")] = False,
    workspace: Folder = HERE,
) -> None:
    """Remove submissions, or an office, for good: from the archive, the results and every release."""
    commands.erase.erase(workspace, submissions or (), office, yes)


@command
def sql(
    query: Annotated[str | None, typer.Argument()] = None,
    csv: AsCsv = False,
    workspace: Folder = HERE,
    release: Annotated[
        str | None, typer.Option(metavar="NAME", help="Attach this release, as in release.marts.rates.")
    ] = None,
) -> None:
    """Run a read-only query on the published marts. With none, list the views to start from."""
    commands.query.sql(workspace, query, csv, release)


@command
def results(
    by: Annotated[str, typer.Option(metavar="FACTORS", help="Such as sex,duration, or cause.")] = "benefit_type",
    basis: Annotated[
        Literal["released", "settled", "diagnosed"] | None, typer.Option(help="By default, all three.")
    ] = None,
    amounts: Annotated[bool, typer.Option("--amounts", help="Weigh by amount.")] = False,
    csv: AsCsv = False,
    workspace: Folder = HERE,
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="FACTOR=LEVEL[,LEVEL]", help="Keep only these levels. May be repeated."),
    ] = None,
) -> None:
    """Print actual over expected, with intervals, by any factors."""
    commands.results.results(workspace, by, where or (), basis, amounts, csv)


@command
def export(
    mart: Annotated[str, typer.Argument(help="The name of a mart, or a query.")],
    file: Annotated[Path, typer.Argument(help="Ending in .csv, .parquet or .xlsx.")],
    workspace: Folder = HERE,
) -> None:
    """Write a mart or a query to CSV, Parquet or xlsx."""
    commands.query.export(workspace, mart, file)


@command
def release(
    name: Annotated[str | None, typer.Argument()] = None,
    workspace: Folder = HERE,
    listing: Annotated[bool, typer.Option("--list", help="List the releases instead.")] = False,
) -> None:
    """Freeze the marts, reports, settings and hashes under a name."""
    if listing == (name is not None):
        raise typer.BadParameter("give a name, or --list")
    if name is None:
        commands.releases.list_releases(workspace)
    else:
        commands.releases.release(workspace, name)


@command
def verify(name: str, workspace: Folder = HERE) -> None:
    """Rebuild a release from the archive, and check that it comes out the same."""
    commands.releases.verify(workspace, name)


@command
def diff(
    old: str, new: Annotated[str | None, typer.Argument()] = None, workspace: Folder = HERE, json: AsJson = False
) -> Answer:
    """Explain what moved between a release and a later one, or the published results."""
    return commands.diff.diff(workspace, old, new)


@command
def ui(workspace: Folder = HERE, port: Annotated[int, typer.Option(min=1, max=65535)] = 3000) -> Answer:
    """Open Dagster on this workspace, on loopback."""
    return commands.ui.ui(workspace, port)


@app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True, "help_option_names": []})
@answering
def dbt(context: typer.Context, workspace: Folder = HERE) -> Answer | None:
    """Run dbt on a copy of this workspace's data: build, test, compile, ls, show, docs generate."""
    if context.args in ([], ["--help"], ["-h"]):
        print(context.get_help())
        return None
    return commands.dbt.run_dbt(workspace, context.args)


@command
def chain_ladder(
    file: Path,
    cumulative: Annotated[bool, typer.Option("--cumulative", help="The values are cumulative.")] = False,
    incremental: Annotated[bool, typer.Option("--incremental", help="The values are increments.")] = False,
    value: Annotated[str | None, typer.Option(metavar="COLUMN", help="The values, if there are several.")] = None,
    by: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="Project each value of this column. May be repeated.")
    ] = None,
    poisson: Annotated[bool, typer.Option("--poisson", help="Add a column for the Poisson error of counts.")] = False,
    csv: AsCsv = False,
    sheet: SheetName = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    valuation_date: Annotated[
        datetime | None,
        typer.Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="The day to which dated payments are complete."),
    ] = None,
) -> None:
    """Project a long or wide triangle, with Mack's standard errors."""
    if cumulative and incremental:
        raise typer.BadParameter("give --cumulative or --incremental, not both")
    from quadrennium.expectations.tables import read_triangles

    valued = valuation_date.date() if valuation_date else None
    triangles = read_triangles(
        file, value=value, by=by or (), sheet=sheet, encoding=encoding, decimal=decimal, valued=valued
    )
    commands.tools.project(triangles, cumulative if cumulative or incremental else None, poisson, csv)


@command
def graduate(
    file: Path,
    formula: Annotated[
        str | None, typer.Option(help="gompertz, makeham, GM(r,s) or smooth. By default, chosen by AIC.")
    ] = None,
    ages: Annotated[tuple[int, int] | None, typer.Option(metavar="FROM TO", help="By default, from the data.")] = None,
    select_period: Annotated[int | None, typer.Option(min=0, help="By default, chosen by AIC.")] = None,
    age_basis: Annotated[Literal["last", "nearest"], typer.Option(help="What the file's ages mean.")] = "last",
    extend: Annotated[
        tuple[int, int] | None, typer.Option(metavar="FROM TO", help="Extend the table to these ages, as a run does.")
    ] = None,
    csv: AsCsv = False,
    sheet: SheetName = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
) -> None:
    """Graduate exposure and claims by age or age group, and optionally duration."""
    from quadrennium.expectations.tables import read_grouped

    cells = read_grouped(file, sheet=sheet, encoding=encoding, decimal=decimal)
    table = models.graduate(
        cells, formula=formula, ages=ages, select_period=select_period, age_basis=age_basis, extend=extend
    )
    commands.tools.show_graduation(table, cells, csv)


def main() -> None:
    tune()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows would write a file or a pipe in its legacy code page, which lacks most letters.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    app(prog_name="quad")
