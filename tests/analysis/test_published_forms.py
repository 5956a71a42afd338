"""Published budgets in ESA's and other forms, each typed as it is printed."""

import pytest

from linkbudget import (
    Band,
    Budget,
    Extremes,
    FixedGain,
    GroundStation,
    Link,
    Receiver,
    Spacecraft,
    Telemetry,
    Transmitter,
    Uplink,
)


def within_a_tenth(published):
    return pytest.approx(published, abs=0.1)


def extremes(adverse, favourable, distribution):
    return Extremes(favourable=favourable, adverse=adverse, distribution=distribution)


@pytest.fixture(scope="module")
def mars_express():
    """ESA, Space/Ground Interface Control Document ME-ESC-IF-5001, Issue 2.0, Appendix 10."""
    link = Link(
        Band("S", "2.29 GHz"),
        Spacecraft(rf_power="6.90 dBW", circuit_loss="3.00 dB", antenna=FixedGain("29.00 dBi")),
        GroundStation(
            antenna=FixedGain("56.00 dBi"), pointing_loss="0.10 dB", system_temperature="18.50 dBK"
        ),
        distance="120,005,000 km",
        losses={"Atmosphere": "0.20 dB"},
        polarization_loss="0.01 dB",
        telemetry=Telemetry(
            required_ebn0="2.80 dB",
            waveform="square",
            modulation_index="1.00 rad",
            loop_bandwidth="10 Hz",
            loop_threshold="17 dB",
            system_loss="0.40 dB",
        ),
    )
    tolerances = {
        "Spacecraft gain": extremes("28.50 dBi", "29.50 dBi", "T"),
        "Atmosphere": extremes("0.25 dB", "0.20 dB", "G"),
        "Polarization loss": extremes("0.03 dB", "0 dB", "U"),
        "Station gain": extremes("55.50 dBi", "56.00 dBi", "U"),
        "Station pointing loss": extremes("0.20 dB", "0 dB", "U"),
        "System temperature": extremes("18.50 dBK", "18.00 dBK", "G"),
        "telemetry.modulation_index": ("-10 %", "10 %"),
        "Loop bandwidth": extremes("12 Hz", "8 Hz", "T"),
        "System loss": extremes("0.50 dB", "0.30 dB", "T"),
    }
    return Budget(link, rate="1 kbit/s", tolerances=tolerances)


@pytest.mark.parametrize(
    ("name", "published"),
    [
        # Nominal, adverse and favourable; for a margin also its mean, that less 3 sigma, and RSS.
        ("Carrier suppression", [5.35, 6.87, 4.13]),
        ("Data suppression", [1.50, 2.12, 1.00]),
        ("Carrier margin", [5.12, 1.64, 8.42, 5.05, 2.89, 3.26]),
        ("Data margin", [2.76, 0.88, 4.48, 2.70, 1.63, 1.81]),
    ],
)
def test_mars_express_s_downlink_has_esa_s_lines_in_every_column(mars_express, name, published):
    line = mars_express.lines[name]
    ends = [line.design, line.design + line.adverse, line.design + line.favourable]
    ours = [*ends, line.mean, line.three_sigma, line.rss][: len(published)]
    assert ours == within_a_tenth(published)


def test_mars_express_s_downlink_has_esa_s_levels_and_its_lesser_margins(mars_express):
    assert mars_express.pt_n0_dbhz == within_a_tenth(37.46)
    assert mars_express.pfd_dbw_m2() + 30 == within_a_tenth(-169.68)  # printed in dBm/m2
    margins = (mars_express.margin_db, mars_express.margin_3sigma_db, mars_express.margin_rss_db)
    assert margins == within_a_tenth((2.76, 1.63, 1.81))


def test_gaia_s_uplink_has_esa_s_three_margins():
    """ESA, GAIA-ESC-ICD-00515, Issue 2, Appendix B, at its nominal values."""
    link = Uplink(
        Band("X", "7.24 GHz"),
        Transmitter(
            rf_power="33.00 dBW",
            circuit_loss="0.20 dB",
            antenna=FixedGain("64.30 dBi"),
            pointing_loss="0.10 dB",
        ),
        Receiver(
            antenna=FixedGain("-3.00 dBi"),
            losses={"Receive losses": "2.21 dB"},
            system_temperature="345.52 K",
            sensitivity="-135 dBm",
        ),
        space_loss="234.17 dB",
        losses={"Atmosphere": "0.50 dB"},
        polarization_loss="0.17 dB",
        telemetry=Telemetry(
            required_ebn0="9.60 dB",
            waveform="sine",
            modulation_index="1.00 rad",
            ranging_index="0.65 rad",
            loop_bandwidth="100 Hz",
            loop_threshold="10 dB",
            carrier_loss="1.00 dB",
            system_loss="1.30 dB",
        ),
    )
    lines = Budget(link, rate="2 kbit/s").lines
    published = {
        "Received power": -113.05,
        "Power margin": 21.95,
        "Pt/N0": 60.17,
        "Carrier margin": 25.90,
        "Data margin": 11.19,
    }
    assert {name: lines[name].design for name in published} == within_a_tenth(published)


def test_matlab_s_example_closes_with_its_published_margin():
    """The example of the function satelliteCNR, in MathWorks' Satellite Communications Toolbox."""
    link = Link(
        Band("Ku", "11 GHz", "6 MHz"),
        Spacecraft(rf_power="17 dBW", circuit_loss="9 dB", antenna=FixedGain("38 dBi")),
        GroundStation(g_over_t="25 dB/K", losses={"Receiver loss": "2 dB"}),
        distance="40215 km",
        losses={"Other losses": "6.0103 dB"},
        telemetry=Telemetry(required_ebn0="10 dB", system_loss="2 dB"),
    )
    budget = Budget(link, rate="10 Mbit/s")
    ours = (budget.isotropic_power_dbm - 30, budget.pt_n0_dbhz, budget.cn_db, budget.margin_db)
    assert ours == within_a_tenth((-165.37, 86.23, 18.44, 4.23))  # the first is printed in dBW
    assert budget.closes
