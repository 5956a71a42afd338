import subprocess
import sys
import warnings

import numpy as np
import pytest
from examples import refused

from linkbudget import Catalog, Comparator, ModelRangeWarning, Site, itu_weather


def place(latitude, longitude, altitude=None):
    return Site("Here", latitude=f"{latitude} deg", longitude=f"{longitude} deg", altitude=altitude)


@pytest.mark.parametrize("site", ["Goldstone", "Madrid", "Canberra"])
@pytest.mark.parametrize("band", ["X", "Ka", "W"])
def test_the_optimum_is_within_half_a_decibel_of_that_from_the_article_s_weather(study, site, band):
    link = study.link(band, site=site)
    modelled = link.replace({"site.weather": [itu_weather(link.site, link.band.frequency)]})
    assert abs(Comparator(modelled, link).advantage_db("30 deg")) < 0.5


def test_a_repeat_is_the_same_object_and_says_where_it_came_from(study):
    weather = itu_weather(study.site("Madrid"), "37.5 GHz")
    assert itu_weather(study.site("Madrid"), "37500 MHz") is weather
    assert "P.676" in weather.source


def test_height_counts_and_longitudes_wrap():
    low, high = (
        itu_weather(place(19.8, -155.5, h), "90 GHz").quantile(0.5) for h in ("0 m", "4100 m")
    )
    assert high < low / 2
    east, west = (
        itu_weather(place(-23, x), "90 GHz").zenith_loss.magnitude for x in (292.25, -67.75)
    )
    assert east == pytest.approx(west)


@pytest.mark.parametrize("frequency", ["1 GHz", "60 GHz", "100 GHz"])
def test_the_ends_of_the_earth_and_of_the_range_give_weather(frequency):
    with pytest.warns(ModelRangeWarning, match="hole"):
        pole = itu_weather(place(-90, 0), frequency)
    for weather in (pole, itu_weather(place(0, 180, "0 m"), frequency)):
        assert np.all(
            (weather.zenith_temperature.magnitude > 0)
            & (weather.zenith_temperature.magnitude <= 275)
        )


def test_a_desert_coast_below_mountains_has_the_weather_of_that_coast():
    # At Arica the maps give 552 g/m^3 of vapour in the driest air. Iquique is on the same coast.
    with pytest.warns(ModelRangeWarning, match="water vapour is impossible"):
        arica = itu_weather(place(-18.48, -70.3, "20 m"), "32 GHz")
    iquique = itu_weather(place(-20.2, -70.15, "20 m"), "32 GHz")
    assert arica.quantile([0.1, 0.5, 0.9]).magnitude == pytest.approx(
        iquique.quantile([0.1, 0.5, 0.9]).magnitude, rel=0.35
    )
    assert "with the water vapour of" in arica.source


def test_numpy_s_error_state_is_left_alone():
    code = (
        "import numpy as np, linkbudget as lb; before = np.geterr();"
        "lb.itu_weather(lb.Catalog.load('dsn').site('Madrid'), '32 GHz'); "
        "print(np.geterr() == before)"
    )
    assert (
        subprocess.check_output([sys.executable, "-W", "error", "-c", code], text=True) == "True\n"
    )


def test_a_scenario_can_ask_for_it(write):
    path = write(
        '[sites.Here]\nlatitude = "48 deg"\nlongitude = "11 deg"\nweather = [{ from = "itu", '
        'frequency = "32 GHz" }]',
        "s.toml",
    )
    assert Catalog.load(path).site("Here").weather == (itu_weather(place(48, 11), "32 GHz"),)


def test_bad_input_is_refused():
    with refused("no position"):
        itu_weather(Site("Nowhere"), "32 GHz")
    with refused("1 GHz to 100 GHz"):
        itu_weather(place(0, 0), "101 GHz")


def test_rain_never_lowers_the_loss_of_gas_and_cloud():
    bergen = itu_weather(place(60.39, 5.32, "50 m"), "32 GHz")  # it rains for 24 % of the time
    from itur import models

    at, km = (60.39, 5.32), 0.05
    air = models.itu835.standard_pressure(km), models.itu1510.surface_mean_temperature(*at)
    losses = dict(zip(bergen.availability, bergen.zenith_loss.magnitude, strict=True))
    for percent in (50, 20, 10, 5, 1):
        density = models.itu836.surface_water_vapour_density(*at, percent, km)
        column = models.itu836.total_water_vapour_content(*at, percent, km)
        with warnings.catch_warnings(action="ignore"):
            gas = models.itu676.gaseous_attenuation_slant_path(32, 90, density, *air, column, km)
        rainless = (gas + models.itu840.cloud_attenuation(*at, 90, 32, percent)).value
        loss = losses[(100 - percent) / 100]
        assert loss == pytest.approx(rainless) if percent == 50 else loss > rainless
