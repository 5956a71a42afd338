import numpy as np
import pytest

from linkbudget.study import Study

CURVED, FLAT = Study(), Study(flat_gain=True)


def stacked(by_site):
    return np.array(list(by_site.values()))


def span(by_site):
    return stacked(by_site).min(), stacked(by_site).max()


def totals(study, *bands):
    return [thermometer.total_db for thermometer in study.thermometers(*bands).values()]


def test_the_article_s_results_hold_within_stated_tolerances():
    goldstone, _, canberra = totals(CURVED, "Ka", "X")
    assert (goldstone, canberra) == pytest.approx((5.55, 4.88), abs=0.1)
    assert totals(CURVED, "W", "Ka") == pytest.approx([-3.5] * 3, abs=0.4)
    assert all(0 < total < 2.5 for total in totals(CURVED, "W", "X"))
    assert span(CURVED.advantage_db()) == pytest.approx((-5, -2), abs=0.5)
    assert span(CURVED.break_even_efficiency()) == pytest.approx((0.27, 0.60), abs=0.025)
    needed = stacked(CURVED.break_even_efficiency("2 dB"))
    assert needed[:, 20].max() == pytest.approx(0.70, abs=0.01)  # only the wettest site reaches it
    assert needed[:, CURVED.elevations.magnitude <= 70].min() > 0.5
    for band, published in {"X": (0.89, 0.96), "Ka": (0.72, 0.92), "W": (0.53, 0.87)}.items():
        assert span(CURVED.optimum_availability(band)) == pytest.approx(published, abs=0.025)
    assert CURVED.thermometers()["Madrid"].terms_db["frequency"] == pytest.approx(8.98, abs=0.005)


@pytest.mark.parametrize(
    ("study", "at_30", "advantage", "break_even", "for_2_db", "lowest"),
    [
        (
            CURVED,
            [5.48, 5.35, 4.83, -3.31, -3.72, -3.89, 2.17, 1.64, 0.94],
            (-5.39, -1.87),
            (0.277, 0.623),
            [0.612, 0.671, 0.698],
            [71],
        ),
        (
            FLAT,
            [5.55, 5.42, 4.90, -3.40, -3.80, -3.97, 2.15, 1.62, 0.93],
            (-5.83, -2.60),
            (0.328, 0.689),
            [0.623, 0.684, 0.711],
            [],
        ),
    ],
    ids=["curved", "flat"],
)
def test_the_results_agree_with_a_separate_implementation(
    study, at_30, advantage, break_even, for_2_db, lowest
):
    assert totals(study, "Ka", "X") + totals(study, "W", "Ka") + totals(
        study, "W", "X"
    ) == pytest.approx(at_30, abs=0.03)
    assert span(study.advantage_db()) == pytest.approx(advantage, abs=0.03)
    assert span(study.break_even_efficiency()) == pytest.approx(break_even, abs=0.005)
    needed = stacked(study.break_even_efficiency("2 dB"))
    assert needed[:, 20] == pytest.approx(for_2_db, abs=0.005)
    assert study.elevations.magnitude[needed.min(axis=0) < 0.5][:1].tolist() == pytest.approx(
        lowest, abs=1
    )
    for band, expected in {"X": (0.90, 0.97), "Ka": (0.72, 0.92), "W": (0.52, 0.85)}.items():
        assert span(study.optimum_availability(band)) == pytest.approx(expected, abs=0.015)


def test_people_get_the_terms_in_words_and_programs_get_their_keys():
    study = Study()
    assert "Amplifier efficiency" in str(study)
    assert all("amplifier_efficiency" in each for each in (study.to_csv(), study.to_json()))
