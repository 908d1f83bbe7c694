"""Fills the folder of this checkout's version with what it writes. See README.md."""

import itertools
import json
import shutil
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np
import zmq
from gnuradio import blocks, gr, secprec
from scipy import io

sys.path.insert(0, str(Path(__file__).parents[1]))

from released import observe
from support.commands import result
from support.commands import secprec as command

RELEASE = Path(__file__).resolve().with_name(secprec.__version__)
FRAME_PERIOD = 12_054

DESIGNS = {
    "p2": "channels.npy --eve-snr-db 5 3",
    "masked": "channels.npy --scheme conventional --max-leak-bits 0.1 --mask-power-db 3",
}
STUDIES = {
    "from_toml": "study study.toml",
    "from_channels": "study --channels channels.csv --eves 4 --vary ir-snr-db --values 0 10 "
    "--scheme constructive-destructive zero-forcing --plot power_db",
}
JSON_COMMANDS = {
    "simulate": "simulate --symbols 2000 --seed 1 --antennas 4 --eves 1 --unlisted-eves 1 "
    "--block-symbols 100 --colluding",
    "simulate-file": "simulate --symbols 400 --seed 1 --channels channels.csv --eves 4 --normalise "
    "--scheme conventional --max-leak-bits 0.1",
    "demo": "demo --symbols 1000 --plot demo.png",
    "design": "design channels.csv --eves 4",
    "study": "study --vary ir-snr-db --values 10 --draws 5 --antennas 4 --eves 1 --unlisted-eves 1 "
    "--colluding --plot power_db --workers 1",
    "doctor": "doctor",
    "rehearse": "rehearse --antennas 2 --eves 1 --seed 1 --symbols 8192 --fault retune "
    "--colluding --record made",
}


def save(path, content):
    path.write_text(json.dumps(content, indent=1) + "\n")


def new_folder(name):
    (RELEASE / name).mkdir()
    return RELEASE / name


def store_flowgraphs(scratch):
    examples, generated = new_folder("examples"), new_folder("generated")
    command("examples", examples)
    graphs = [examples / "ser_headless.grc", examples / "replay_channels.grc"]
    graphs += RELEASE.glob("written/*.grc")
    observe.compile_flowgraphs(graphs, scratch)
    figures = {}
    for graph in graphs:
        script = shutil.copy(scratch / f"{graph.stem}.py", generated)
        figures[graph.stem] = observe.printed_figures(script, examples)
    save(generated / "figures.json", figures)


def store_surface(scratch):
    folder = new_folder("surface")
    save(folder / "names.json", dir(secprec))
    save(folder / "blocks.json", observe.block_definitions())
    save(folder / "flags.json", observe.flags())
    entries = {}
    shutil.copy(RELEASE / "examples" / "channels.csv", scratch)
    for name, words in JSON_COMMANDS.items():
        found = observe.outputs(words, scratch)
        entries[name] = {
            "command": words,
            "format": found["stdout"]["format"],
            "keys": observe.key_paths(found),
        }
    save(folder / "json_keys.json", entries)


def store_recordings(scratch):
    folder = new_folder("recordings")
    # Weak signals, so that neither the errors nor the bits sit at a limit.
    scheme = "--scheme constructive --ir-snr-db 5 --max-leak-bits 0.7"
    command(f"rehearse {scheme} --antennas 2 --eves 1 --seed 1 --symbols 8192 --record", scratch)
    for name in ("ir", "eve1"):
        _cut(scratch / name, folder / name)
    runs = {
        "ir": "rx --recording ir",
        "eve": "rx --recording eve1.sigmf-meta",
        "colluding": "rx --role eve --known-symbols 4 --recording ir eve1",
    }
    entries = {
        name: {"command": words, "result": result(words, cwd=folder)}
        for name, words in runs.items()
    }
    save(folder / "results.json", entries)


def _cut(whole, short):
    """Keeps the two payload frames and the two that they refer to, with a gap as of an overflow."""
    samples = np.fromfile(whole.with_suffix(".sigmf-data"), np.complex64)
    meta = json.loads(whole.with_suffix(".sigmf-meta").read_text())
    loud = np.flatnonzero(np.abs(samples) > 5 * np.abs(samples[-10_000:]).mean())
    # A frame's last pilots come some 700 samples before its end.
    end, length = int(loud[-1]) + 1500, 2 * FRAME_PERIOD + 1500
    for age, shift in itertools.product(range(3, 20), (0, 1)):
        # The two payloads need not refer to frames that follow each other.
        first = end - length - (age + shift) * FRAME_PERIOD
        pieces = (first, length + shift * FRAME_PERIOD), (end - length, length)
        kept = np.concatenate([samples[max(start, 0) :][:count] for start, count in pieces])
        kept.tofile(short.with_suffix(".sigmf-data"))
        captures = [
            {**meta["captures"][0], "core:global_index": start, "core:sample_start": place}
            for (start, _), place in zip(pieces, (0, pieces[0][1]), strict=True)
        ]
        save(short.with_suffix(".sigmf-meta"), {**meta, "captures": captures})
        heard = result("rx --recording", short)
        if (heard["payload_frames"], heard["unreferenced_frames"]) == (2, 0):
            return
    raise SystemExit("found no frames that the payloads refer to; run this again")


def store_reports(scratch):
    folder = new_folder("reports")
    reports = []
    for name, role in (("ir", "ir"), ("eve1", "eve")):
        samples = RELEASE / "recordings" / f"{name}.sigmf-data"
        with observe.ipc_address() as address, observe.zmq_socket(zmq.PULL) as pull:
            pull.bind(address)
            top = gr.top_block()
            top.connect(
                blocks.file_source(gr.sizeof_gr_complex, str(samples), True),
                secprec.link_receiver(role=role, reports=address),
                blocks.null_sink(gr.sizeof_gr_complex),
            )
            with observe.running(top):
                reports.append(pull.recv())
        (folder / f"{name}.bin").write_bytes(reports[-1])
    save(folder / "steering.json", observe.steered_by(reports))


def store_keys(scratch):
    command("keys --eves 1", RELEASE / "keys")


def store_studies(scratch):
    folder = new_folder("studies")
    shutil.copy(RELEASE / "written" / "study.toml", scratch)
    shutil.copy(RELEASE / "examples" / "channels.csv", scratch)
    for name, words in STUDIES.items():
        # One worker, so that the journal is in the order of the CSV.
        command(f"{words} --workers 1 --out {name}", cwd=scratch)
        shutil.copytree(scratch / name, folder / name, ignore=shutil.ignore_patterns("*.p??"))
    save(folder / "commands.json", STUDIES)


def store_designs(scratch):
    folder = new_folder("designs")
    channels = np.random.default_rng(1).normal(size=(5, 3, 4, 2)) @ [1, 1j]
    channels[1, 1], channels[3, 0, 0] = 0, np.nan
    np.save(folder / "channels.npy", channels)
    entries = {}
    for (name, words), ending in itertools.product(DESIGNS.items(), ("npz", "mat", "csv")):
        entries[f"{name}.{ending}"] = f"design {words}"
        command(f"design {words} --save {name}.{ending}", cwd=folder)
    save(folder / "commands.json", entries)


def store_channel_files(scratch):
    folder = new_folder("channels")
    entries, values = {}, {}
    for name, options in (*_binary_files(folder), *_text_files(folder)):
        case = name if name not in entries else f"{name}-{len(entries)}"
        entries[case] = {"file": name, "options": options}
        values[case] = secprec.ChannelFile(folder / name, **options).read()
    save(folder / "options.json", entries)
    np.savez(folder / "values.npz", **values)


def _binary_files(folder):
    draws = np.random.default_rng(2).normal(size=(4, 3, 2, 2)) @ [1, 1j]
    matlab, axes = draws.transpose(1, 2, 0), {"receiver_axis": 0, "antenna_axis": 1}
    spoilt = draws.astype(np.complex64)
    spoilt[1, 2, 0] = np.inf
    arrays = {
        "double.npy": draws,
        "spoilt.npy": spoilt,
        "one_draw.npy": draws[0],
        "four_axes.npy": np.asfortranarray(draws.reshape(2, 2, 3, 2)).astype(">c16"),
        "real.npy": draws.real,
        "real_single.npy": draws.real[0].astype(np.float32),
        "whole.npy": np.arange(12).reshape(2, 3, 2),
    }
    for name, array in arrays.items():
        np.save(folder / name, array)
        yield name, {}
    yield "double.npy", {"receivers": [2, 0], "conjugate": True}
    yield "spoilt.npy", {"normalise": True, "antennas": 2, "eves": 2}
    np.save(folder / "flat.npy", draws.ravel())
    yield "flat.npy", {"antennas": 2, "eves": 2}
    np.savez(folder / "plain.npz", H=draws, snr=3, who=np.array(["lab"]))
    yield "plain.npz", {}
    np.savez_compressed(folder / "packed.npz", before=draws, after=2 * draws, real=draws.real)
    yield "packed.npz", {"variable": "after"}
    yield "packed.npz", {"variable": "real"}
    io.savemat(folder / "v5.mat", {"H": matlab, "n": 2, "note": "lab"}, do_compression=True)
    yield "v5.mat", axes
    io.savemat(folder / "v5_real.mat", {"H": draws.real})
    yield "v5_real.mat", {}
    _save_mat73(folder / "v73.mat", H=matlab, G=matlab.real)
    yield "v73.mat", {"variable": "H", **axes}
    yield "v73.mat", {"variable": "G", **axes}
    draws.astype(np.complex64).tofile(folder / "raw.dat")
    yield "raw.dat", {"antennas": 2, "eves": 2}
    yield "raw.dat", {"antennas": 2, "eves": 2, "receivers": [1, 2]}


def _save_mat73(path, **arrays):
    """As MATLAB does: a header in the user block, reversed axes, and pairs for complex values."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, array in arrays.items():
            data = np.ascontiguousarray(array.T)
            if np.iscomplexobj(data):
                data = data.view([("real", "<f8"), ("imag", "<f8")])
            file.create_dataset(name, data=data).attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def _text_files(folder):
    plain = "1.5+2i,-0.25-0.5i\n3-1i,0.75+4i\n"
    bare = "1.5,2,-0.25,-0.5\n3,-1,0.75,4\n"
    files = {
        "matlab.csv": (plain, {}),
        "numpy.txt": (" (1.5e+00+2e+00j)  (-2.5e-01-5e-01j)\n (3e+00-1e+00j)  (0+4e+00j)\n", {}),
        "console.txt": ("   1.5 + 2.0i  -0.25 - 0.5i\n   3.0 - 1.0i   0.75 + 4.0i\n", {}),
        "pandas.csv": (",0,1\n0,(1.5+2j),(-0.25-0.5j)\n1,(3-1j),4j\n", {}),
        "tabs.tsv": (plain.replace(",", "\t"), {}),
        "decimal_commas.csv": ("sep=;\r\n1,5+2i;-0,25-0,5i\r\n\r\n3-1i;0,75+4i\r\n", {}),
        "quoted.csv": ('"1,5+2i","-0,25-0,5i"\n"3-1i","0,75+4i"\n', {}),
        "titled.csv": (f"Bench 2\n\nant1,ant2\n{plain}", {}),
        "labelled.csv": ("who,re1,im1,re2,im2\nIR,1.5,2,-0.25,-0.5\nEve 1,3,-1,0.75,4\n", {}),
        "split_header.csv": (f"h1_real,h2_real,h1_imag,h2_imag\n{bare}", {}),
        "iq.csv": (f"# I,Q,I,Q\n{bare}", {}),
        "interleaved.csv": (bare, {"columns": "interleaved"}),
        "split.csv": (bare, {"columns": "split"}),
        "real.csv": (bare, {"columns": "complex"}),
        "stacked.csv": (f"{plain}\n5+6i,7+8i\n1-1i,2-2i\n", {"eves": 1}),
        "picked.csv": (f"{plain}5+6i,7+8i\n" * 2, {"eves": 2, "receivers": [2, 0]}),
        "draw_in_row.csv": ("1+2i,3+4i,5+6i,7+8i\n2-1i,4-3i,6-5i,8-7i\n", {"antennas": 2}),
        "transposed.csv": (plain, {"receiver_axis": 1, "antenna_axis": 0}),
        "missing.csv": (f"{plain}NaN,1+1i\nNA,#N/A\n{plain}", {"eves": 1}),
        "utf-16.csv": (f"Kanäle\n{plain}", {}),
        "utf-8-sig.csv": (plain, {}),
    }
    for name, (text, options) in files.items():
        (folder / name).write_bytes(text.encode(Path(name).stem if "utf" in name else "utf-8"))
        yield name, options


def main():
    if {path.name for path in RELEASE.glob("*")} != {"written"}:
        raise SystemExit(f"{RELEASE.name} must hold only written/: what is stored never changes")
    for step in (
        store_flowgraphs,
        store_surface,
        store_recordings,
        store_reports,
        store_keys,
        store_studies,
        store_designs,
        store_channel_files,
    ):
        with tempfile.TemporaryDirectory() as scratch:
            step(Path(scratch))


if __name__ == "__main__":
    main()
