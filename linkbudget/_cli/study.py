"""The command `study`."""

from argparse import Namespace

from linkbudget.study import Study


def run(options: Namespace) -> Study:
    result = Study(options.flat_gain)
    if options.figures is not None:
        result.save_figures(options.figures)
    return result
