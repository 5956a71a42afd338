"""What a budget without arrays concludes, in the sentences under its table."""

from collections.abc import Iterator

from linkbudget._analysis import flux
from linkbudget._analysis.evaluation import Evaluation
from linkbudget._base.table import with_prefix
from linkbudget._physics.decibels import to_db


def conclusions(evaluation: Evaluation) -> Iterator[str]:
    """Whether it closes, which margin limits it, and its highest rate."""
    signal = evaluation.equation.signal
    verdict = f"The link {'closes' if evaluation.closes else 'does not close'}"
    if not signal.sends_data:
        yield f"{verdict}, with ranging alone."
        return
    index, limit = evaluation.best
    highest = f"Highest rate: {with_prefix(float(evaluation.max_rate), 'bit/s')}"
    if signal.has_names:
        kind = "mode" if signal.mode_rates else "code"
        verdict += f", with the {kind} {signal.name_of(evaluation.index)}"
        highest += f" with {signal.name_of(index)}"
    yield f"{verdict}."
    if len(evaluation.margins.steps) > 1 and not evaluation.obstacles:
        yield from _of_several_margins(evaluation)
    yield f"{highest}, limited by {'the Sun' if limit == 'Sun' else limit}."


def _of_several_margins(evaluation: Evaluation) -> Iterator[str]:
    margins = {name: float(evaluation.value(x)) for name, x in evaluation.margins.steps.items()}
    each = (
        f"The {name}'s margin is {round(margins[name], 2) + 0.0:.2f} dB, "
        f"and must reach {evaluation.required_db[name]:g} dB."
        for name in sorted(margins)
    )
    yield f"At this rate the {evaluation.limiting} limits it. {' '.join(each)}"
    least = min(margins, key=margins.__getitem__)
    if least != "data" and evaluation.required_db.get("data"):
        yield (
            f'The line "Margin" is the {least}\'s, since that is the least. The required margin '
            "is for the data's alone."
        )


def levels(evaluation: Evaluation) -> str:
    """The levels that have no line of their own."""
    sentences = [
        f"Flux density: {to_db(flux.arriving_flux_density(evaluation)):.2f} dBW/m2.",
        f"Isotropic received level: {flux.isotropic_power_dbm(evaluation):.2f} dBm.",
    ]
    if evaluation.equation.signal.has_carrier:
        sentences.append(f"Pc/N0: {evaluation.pc_n0_db:.2f} dB-Hz.")
    if evaluation.cn_db is not None:
        sentences.append(f"C/N in the whole band: {evaluation.cn_db:.2f} dB.")
    return " ".join(sentences)
