"""A link under the weather of each month."""

import numpy as np

from linkbudget._base.types import Times
from linkbudget._model.link import AnyLink, equation_of
from linkbudget._model.months import month_numbers
from linkbudget._model.site import follows_months
from linkbudget._physics.decibels import Index

MONTHS_NOTE = "The site has weather by month."


def links_by_month(link: AnyLink, times: Times) -> tuple[list[AnyLink], Index]:
    """The link under each weather that holds at some of these times, and which is each time's."""
    equation = equation_of(link)
    links, number_of_month = [link], np.zeros(13, dtype=np.intp)
    if equation.site is None or equation.weather is None or not follows_months(equation.site):
        return links, np.zeros(times.shape, dtype=np.intp)
    months = month_numbers(times)
    for month in np.unique(months).tolist():
        changed = link.replace({"site": equation.site.in_month(month)})
        same = [number for number, each in enumerate(links) if each.weather is changed.weather]
        number_of_month[month] = same[0] if same else len(links)
        if not same:
            links.append(changed)
    return links, number_of_month[months]
