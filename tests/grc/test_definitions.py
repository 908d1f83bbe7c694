import sys

import pytest
import yaml
from gnuradio import secprec

from support.commands import ROOT, run
from support.grc import compile_flowgraph, edited

DEFINITIONS = {
    path.name.removeprefix("secprec_").removesuffix(".block.yml"): yaml.safe_load(path.read_text())
    for path in (ROOT / "grc").glob("*.block.yml")
}


def test_every_block_has_a_documented_definition_with_asserts():
    blocks = {name for name in dir(secprec) if name not in secprec.__all__}
    blocks -= {"simulate", "study", "plot_results", "leakage_map", "rehearse", "check_rig"}
    blocks -= {"Room", "warn_if_refused"}
    blocks = blocks - {"VirtualRadio"} | {"virtual_radio"}
    assert blocks | {"scheme", "ldpc", "wiretap_code"} == set(DEFINITIONS)
    for definition in DEFINITIONS.values():
        options = [each for each in definition["parameters"] if each["dtype"] != "gui_hint"]
        assert not options or definition["asserts"]
        assert len(definition["documentation"]) > 100


@pytest.mark.parametrize(
    "scheme",
    [
        {"region": "complete", "strict_phase": "True", "eve_error": "[0.1, 0, 0, 0.2]"},
        {"kind": "Constructive", "cap": "eve_snr_db", "solver": "cvxpy", "mask_power_db": "3"},
        {"kind": "Conventional", "max_leak_bits": "0.5", "threads": "2"},
        {"kind": "IsotropicNoise"},
        {"kind": "ZeroForcing"},
        {"kind": "MaxRatio"},
        {"kind": "Linear"},
    ],
    ids=lambda scheme: scheme.get("kind", "P2"),
)
def test_every_scheme_runs_from_grc(scheme, tmp_path):
    fading = {"block_symbols": "100"}
    meter = {"reset_on": "(ir_snr_db, eve_snr_db)"}
    path = edited("ser_headless", tmp_path, scheme=scheme, fading=fading, ir_meter=meter)
    output = run([sys.executable, compile_flowgraph(path, tmp_path), "--symbols", 2000]).stdout
    assert output.count("in 2000 symbols, 0 muted") == 3


def test_qam_for_two_irs_is_scored_from_grc(tmp_path):
    sizes = {"antennas": "3", "irs": "2", "eves": "1"}
    qam = {"modulation": "qam", "order": "16", "ir_snr_db": "[20, 22]"}
    blocks = {
        "scheme": ("secprec_scheme", {"kind": "Constructive", **qam}),
        "data": ("blocks_vector_source_x", {"type": "byte", "vector": "range(16)"}),
        "head": ("blocks_head", {"type": "byte", "num_items": "3200"}),
        "mapper": (
            "digital_chunks_to_symbols_xx",
            {
                "in_type": "byte",
                "symbol_table": "secprec.Qam(16).points.tolist()",
                "dimension": "1",
            },
        ),
        "fading": ("secprec_channel_source", sizes),
        "precoder": ("secprec_precoder", sizes),
        "air": ("secprec_wiretap_channel", sizes),
        "meter": ("secprec_stream_meter", sizes),
        "second": (
            "secprec_ir_receiver",
            {"constellation": "16", "modulation": "qam", "ir_snr_db": "22"},
        ),
        "errors": ("secprec_error_meter", {"order": "16", "label": "Second"}),
    }
    wires = (
        "data 0 head 0, head 0 mapper 0, mapper 0 precoder 0, mapper 0 precoder 1, "
        "fading 0 precoder 2, fading 0 air 3, precoder 0 air 0, precoder 1 air 1, "
        "precoder 2 air 2, head 0 meter 0, head 0 meter 1, air 0 meter 2, "
        "air 1 meter 3, air 2 meter 4, fading 0 meter 5, fading 0 meter 6, air 1 second 0, "
        "head 0 errors 0, second 0 errors 1"
    )
    graph = yaml.safe_load((ROOT / "examples" / "ser_headless.grc").read_text())
    graph["blocks"] = [
        {"name": name, "id": kind, "parameters": parameters, "states": {"state": "enabled"}}
        for name, (kind, parameters) in blocks.items()
    ]
    graph["connections"] = [wire.split() for wire in wires.split(",")]
    (path := tmp_path / "ser_headless.grc").write_text(yaml.safe_dump(graph))
    output = run([sys.executable, compile_flowgraph(path, tmp_path)]).stdout
    assert "Second: SER 0 " in output
    assert "Streams, IR 1: SER 0, " in output
    assert "- bits" not in output


@pytest.mark.parametrize(
    "change",
    [
        {"scheme": {"order": "1"}},
        {"scheme": {"eve_snr_db": "[1, 2]"}},
        {"fading": {"path_loss_db": "[0, 1]"}},
        {"knowledge": {"receiver": "5"}},
        {"ir": {"constellation": "[1, 2]"}},
    ],
    ids=str,
)
def test_asserts_catch_wrong_settings(change, tmp_path):
    done = compile_flowgraph(edited("ser_headless", tmp_path, **change), tmp_path, status=1)
    assert "Assertion" in done.stdout + done.stderr
