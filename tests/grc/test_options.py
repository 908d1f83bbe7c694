"""GRC repeats Python's options, so these hold the copies to the original."""

import dataclasses
import inspect
from types import SimpleNamespace

import pytest
import yaml
from gnuradio import secprec
from gnuradio.secprec.link import ReceiverOptions, TransmitterOptions
from gnuradio.secprec.schemes import SCHEMES, options_in
from mako.template import Template

from support.commands import ROOT

# They end a run or repeat its noise, which a script needs and a canvas does not.
NOT_IN_GRC = {"symbols", "max_wait_s", "noise_seed"}
STATIONS = {
    "link_transmitter": (TransmitterOptions, NOT_IN_GRC | {"lead_s"}),
    "usrp_transmitter": (TransmitterOptions, NOT_IN_GRC),
    "link_receiver": (ReceiverOptions, set()),
    "usrp_receiver": (ReceiverOptions, set()),
}


def definition(name):
    return yaml.safe_load((ROOT / "grc" / f"secprec_{name}.block.yml").read_text())


def defaults_in_grc(name):
    def value(parameter):
        is_text = parameter["dtype"] in ("enum", "string", "file_open", "file_save")
        return (parameter["default"] or None) if is_text else eval(parameter["default"] or "None")

    return {
        each["id"]: value(each) for each in definition(name)["parameters"] if each["id"] != "scheme"
    }


@pytest.mark.parametrize("name", STATIONS)
def test_a_station_has_every_option_in_python_and_in_grc(name):
    kind, left_out = STATIONS[name]
    fields = {each.name: each.default for each in dataclasses.fields(kind)}
    signature = inspect.signature(getattr(secprec, name)).parameters
    assert fields.keys() <= signature.keys()
    optional = {key: value for key, value in fields.items() if value is not dataclasses.MISSING}
    assert {key: signature[key].default for key in optional} == optional

    in_grc, make = defaults_in_grc(name), definition(name)["templates"]["make"]
    assert fields.keys() - in_grc.keys() == left_out
    assert [key for key in fields.keys() - left_out if f"{key}=" not in make] == []
    # In Python, None stands for the wiretap code wherever it applies.
    expected = {key: optional[key] for key in optional.keys() - left_out - {"secrecy"}}
    assert {key: in_grc[key] for key in expected} == expected


@pytest.mark.parametrize("name", STATIONS)
def test_the_general_tab_is_short(name):
    assert len([each for each in definition(name)["parameters"] if "category" not in each]) <= 10


def schemes_from_grc(**changes):
    """The scheme as the editor has it, as the flowgraph starts with it, and as a slider sets it."""
    block, values = definition("scheme"), {**defaults_in_grc("scheme"), **changes}
    edited = eval(block["value"].strip("${} "), {"secprec": secprec}, values)
    is_text = {each["id"]: each["dtype"] == "enum" for each in block["parameters"]}
    texts = {key: value if is_text[key] else repr(value) for key, value in values.items()}
    made = []
    top = SimpleNamespace(set_scheme=made.append)
    for template in (block["templates"]["var_make"], *block["templates"]["callbacks"]):
        exec(Template(template).render(id="scheme", **texts), {"secprec": secprec, "self": top})
    return [edited, top.scheme, *made]


@pytest.mark.parametrize(
    ("cap", "budget_db", "limit_db"),
    [("max_leak_bits", None, None), ("eve_snr_db", 12, None), ("eve_snr_db", 12, 5)],
)
@pytest.mark.parametrize("kind", SCHEMES.values(), ids=SCHEMES)
def test_every_option_of_a_scheme_reaches_it_in_all_three_places(kind, cap, budget_db, limit_db):
    unusual = {
        **{"ir_snr_db": 13, "order": 8, "ir_noise": 2, "eve_noise": 3, "threads": 2},
        **{"eve_snr_db": 1, "max_leak_bits": 0.3, "region": "complete", "max_nodes": 77},
        **{"strict_phase": True, "ir_error": 0.1, "eve_error": 0.2, "solver": "cvxpy"},
        **{"mask_power_db": 4, "noise_power_db": 6, "modulation": "psk"},
        **{"power_budget_db": budget_db, "noise_share": budget_db and 0.25},
        **{"max_antenna_power_db": limit_db, "random_regions": True},
    }
    if budget_db:
        unusual |= {"mask_power_db": None, "noise_power_db": 10}
    if limit_db:
        unusual |= {"mask_power_db": None, "noise_share": None}
    wanted = {key: unusual[key] for key in (each.name for each in dataclasses.fields(kind))}
    if "max_leak_bits" in wanted:
        del wanted["eve_snr_db" if cap == "max_leak_bits" else "max_leak_bits"]
    if kind is secprec.Linear:  # It has no robust form.
        del wanted["ir_error"], wanted["eve_error"]
    made = schemes_from_grc(kind=kind.__name__, cap=cap, **unusual)
    assert [options_in(each) for each in made] == [options_in(kind(**wanted))] * 3


def test_a_users_class_gets_its_options_in_all_three_places():
    name = f"{ROOT}/examples/min_peak_power.py:MinPeakPower"
    options = {"max_leak_bits": 0.2, "order": 8}
    made = schemes_from_grc(kind="own", own_class=name, own_options=options, ir_snr_db=13)
    assert made == [secprec.load_scheme(name)(ir_snr_db=13, **options)] * 3


def test_directions_and_correlation_reach_the_channel_source_and_its_sliders():
    def rendered(template, **values):
        values = {each["id"]: each["default"] for each in block["parameters"]} | values
        return Template(template).render(id="source", **values)

    block = definition("channel_source")
    first = {"k_factor_db": 3, "ir_angle_deg": 10, "eve_angle_deg": -5, "transmit_correlation": 0.5}
    top = SimpleNamespace(source=eval(rendered(block["templates"]["make"], **first)))
    assert top.source._stream.model == secprec.ChannelModel(**first)
    later = {name: value / 2 for name, value in first.items()}
    for callback in block["templates"]["callbacks"]:
        exec(rendered(callback, **later), {"secprec": secprec, "self": top})
    assert top.source._stream.model == secprec.ChannelModel(**later)
