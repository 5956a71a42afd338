"""The command `catalog`."""

import os
from argparse import Namespace

from linkbudget._base.errors import LinkBudgetError, fold
from linkbudget._base.table import Tabular
from linkbudget._cli.options import STUDY, catalog_with
from linkbudget._sources.catalog.catalog import Catalog, checked_file
from linkbudget._sources.catalog.loading import is_catalog_file, shipped


def run(options: Namespace) -> Tabular:
    entry, source = options.entry, options.catalog
    if entry is None and options.section is not None:
        raise LinkBudgetError("--section picks among entries of one name. Give the ENTRY too.")
    if entry is None or (source is None and fold(entry) in shipped()):
        whole = Catalog.load(entry or source or STUDY)
        whole.check()
        return whole
    if source is None and is_catalog_file(entry):
        return checked_file(entry)
    try:
        return catalog_with(entry, options).sources(entry, options.section)
    except LinkBudgetError:
        if source is None and os.path.isfile(entry):
            return checked_file(entry)
        raise
