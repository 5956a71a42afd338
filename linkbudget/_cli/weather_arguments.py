"""The arguments of the command `weather`, apart from it so that other commands start quickly."""

import argparse

from linkbudget._cli.angles import DEGREES, angle

SUMMARY = "Build weather by scaling, or from ITU-R models, a table or a radiometer."
EXAMPLE = "37.5GHz --itu --site Home --latitude 48.1 --longitude 11.3 --output home.toml"


def add_arguments(command: argparse.ArgumentParser) -> None:
    command.add_argument("frequency", nargs="?", metavar="FREQUENCY", help="such as 32GHz")
    source = command.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "--itu", action="store_true", help="for --site, or for --latitude and --longitude"
    )
    source.add_argument(
        "--scaled",
        action="store_true",
        help="from the weather that --site has at another frequency",
    )
    source.add_argument("--table", metavar="FILE", help="a table of percentiles")
    source.add_argument(
        "--radiometer",
        nargs="+",
        action="extend",
        metavar="FILE",
        help="time series of sky brightness or attenuation: files, folders or patterns",
    )
    command.add_argument(
        "--catalog",
        metavar="NAME|FILE",
        help="holds --site and --conversion (default: w-band-study)",
    )
    command.add_argument(
        "--site",
        metavar="NAME",
        help="the site's name; one of the catalog with --scaled, or with --itu and no position",
    )
    command.add_argument("--latitude", type=angle, help=DEGREES)
    command.add_argument("--longitude", type=angle, help=f"east positive; {DEGREES}")
    command.add_argument("--altitude", help="such as 960m")
    command.add_argument(
        "--from-frequency", metavar="FREQUENCY", help="the table to scale (default: the nearest)"
    )
    command.add_argument("--method", help="of --itu: default or P.618")
    command.add_argument("--column", metavar="NAME", help="the column of values")
    command.add_argument("--sheet", metavar="NAME", help="of a workbook that has several")
    command.add_argument("--unit", help="of the values: K, dB or Np")
    command.add_argument(
        "--clear-sky", metavar="LOSS", help="the zenith loss that an excess attenuation lacks"
    )
    command.add_argument("--values", help="what a table's kelvin are: noise or brightness")
    command.add_argument(
        "--probability", help="what a table's probabilities are: availability or exceedance"
    )
    command.add_argument(
        "--percent", action=argparse.BooleanOptionalAction, help="whether they are in percent"
    )
    command.add_argument("--months", nargs="+", metavar="MONTH", help="of a record, such as 6 7 8")
    command.add_argument(
        "--elevation",
        type=angle,
        help=f"of the rain of --itu, or of a file that does not state it; {DEGREES}",
    )
    command.add_argument(
        "--day-first", action=argparse.BooleanOptionalAction, help="whether 01/02 is 1 February"
    )
    command.add_argument(
        "--keep",
        nargs="+",
        action="append",
        metavar=("COLUMN VALUE", "VALUE"),
        help="only the rows of a record that have these flags; may be repeated",
    )
    command.add_argument(
        "--ignore",
        action="append",
        metavar="COLUMN",
        help="one that does not matter; may be repeated",
    )
    command.add_argument(
        "--skip-bad",
        action="store_true",
        default=None,
        help="warn of a bad file among many, and go on",
    )
    command.add_argument(
        "--conversion", metavar="NAME", help="carry the result to another frequency (Eqs. 15-16)"
    )
    command.add_argument("--plot", metavar="FILE", help="draw the distribution as PNG, SVG or PDF")
    command.add_argument(
        "--output", metavar="FILE", help="write a catalog with the site and its weather"
    )
    command.add_argument("--force", action="store_true", help="let --output replace a file")
