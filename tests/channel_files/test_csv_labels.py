"""CSV files whose columns of labels say where each row belongs."""

import itertools

import numpy as np
import pytest
from gnuradio.secprec import ChannelFile

from support.channels import rayleigh

H = rayleigh(6, 4, 2)
NAMES = ["Bob", "Eve1", "Eve2"]
PAIRS = ",".join(f"re{n},im{n}" for n in range(4))
BY_DRAW = list(itertools.product(range(6), range(3)))
BY_USER = sorted(BY_DRAW, key=lambda pair: pair[::-1])
EVERY = list(itertools.product(range(6), range(3), range(4)))
SHUFFLED = [EVERY[each] for each in np.random.default_rng(0).permutation(len(EVERY))]


@pytest.fixture
def read(tmp_path):
    def read(header, rows, **options):
        lines = [header, *(",".join(map(str, row)) for row in rows)]
        (tmp_path / "h.csv").write_text("\n".join(filter(None, lines)) + "\n")
        return ChannelFile(tmp_path / "h.csv", **options).read()

    return read


def pairs(*index):
    return np.atleast_1d(H[index]).view(float).tolist()


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("draw,rx,tx,real,imag", lambda d, r, a: (d, r, a, *pairs(d, r, a))),
        ("sample,user,antenna,re,im", lambda d, r, a: (d + 1, r + 1, a + 1, *pairs(d, r, a))),
        ("I,Q,TxAnt,Node,Packet", lambda d, r, a: (*pairs(d, r, a), f"A{8 + a}", NAMES[r], d)),
        ("time_s,rx_id,tx_id,h", lambda d, r, a: (d / 10, float(r), a, H[d, r, a])),
        (
            ",packet,subcarrier,rx,tx,rssi,h_re,h_im",
            lambda d, r, a: (9, d // 2, d % 2, r, a, -60, *pairs(d, r, a)),
        ),
        (
            "draw,timestamp,rx,tx,re,im",
            lambda d, r, a: (d, d + r / 10, NAMES[r], a, *pairs(d, r, a)),
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.parametrize("options", [{}, {"eves": 2, "antennas": 4}])
def test_long_format_in_any_order(read, header, row, options):
    np.testing.assert_array_equal(read(header, [row(*each) for each in EVERY], **options), H)
    draws = read(header, [row(*each) for each in SHUFFLED], **options)
    np.testing.assert_array_equal(draws, H[list(dict.fromkeys(d for d, _, _ in SHUFFLED))])


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        (f"draw,user,{PAIRS}", [(d, r, *pairs(d, r)) for d, r in BY_USER]),
        (f"user,{PAIRS}", [(r, *pairs(d, r)) for d, r in BY_USER]),
        (f"draw,{PAIRS}", [(d, *pairs(d, r)) for d, r in BY_USER]),
        (f"{PAIRS},rx", [(*pairs(d, r), r) for d, r in BY_DRAW]),
        (f"who,{PAIRS}", [(NAMES[(r + 1) % 3], *pairs(d, (r + 1) % 3)) for d, r in BY_DRAW]),
        ("", [(NAMES[r], *H[d, r]) for d, r in BY_USER]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.parametrize("options", [{}, {"eves": 2}])
def test_labels_put_the_rows_in_order(read, header, rows, options):
    np.testing.assert_array_equal(read(header, rows, **options), H)
    with pytest.raises(ValueError, match="says 3 receivers a draw"):
        read(header, rows, eves=1)


@pytest.mark.parametrize("name", ["index", "rx", "sample"])
def test_a_column_that_only_counts_rows_changes_nothing(read, name):
    rows = [(3 * d + r, *pairs(d, r)) for d, r in BY_DRAW]
    np.testing.assert_array_equal(read(f"{name},{PAIRS}", rows, eves=2), H)


def test_picked_rows_are_counted_as_they_stand(read):
    rows = [(NAMES[r], *H[0, r]) for r in (1, 2, 0)]
    np.testing.assert_array_equal(read("", rows, receivers=[2, 0, 1]), H[:1])


def test_whole_draws_under_their_receivers_names(read):
    header = ",".join(f"{who}_re{n},{who}_im{n}" for who in NAMES for n in range(4))
    np.testing.assert_array_equal(
        read(header, [pairs(d)[0] + pairs(d)[1] + pairs(d)[2] for d in range(6)], antennas=4), H
    )


LONG = [(d, r, a, *pairs(d, r, a)) for d, r, a in EVERY]
SPLIT = [(*each.real, *each.imag) for each in H[0]]


@pytest.mark.parametrize(
    ("header", "rows", "options", "message"),
    [
        ("draw,rx,tx,re,im", LONG[:-1], {}, "line 62 starts a short draw"),
        ("draw,rx,tx,re,im", [*LONG[:-1], LONG[-2]], {}, "line 73 has the labels of an earlier"),
        ("draw,k,n,re,im", LONG, {"eves": 2}, "long format"),
        ("draw,k,n,re,im", LONG, {"eves": 2, "columns": "interleaved"}, "long format"),
        ("", [each[1:] for each in LONG], {"eves": 2, "columns": "interleaved"}, "long format"),
        ("draw,rx,re,im", [(*each[:2], *each[3:]) for each in LONG], {}, "long format"),
        ("re0,re1,re2,re3,im0,im1,im2,im3", SPLIT, {"columns": "interleaved"}, "its header says"),
        ("re0,re1,re2,re3,im0,im1,im2,im3", SPLIT, {"columns": "complex"}, "its header says"),
        ("mag0,phase0", [(1, 2)], {"columns": "interleaved"}, "no magnitudes"),
        ("rssi,rate,a,b", [(-60, 11, 0.1, 0.2)], {"columns": "interleaved"}, "'rssi'"),
        ("n,k,csi", [(6, 8, "[3 -4 5 0 -2 7 ]")] * 2, {"columns": "split"}, "bracketed list"),
        ("n,k,csi", [(6, 8, '"[3,-4,5,0]"')] * 2, {"columns": "split"}, "bracketed list"),
        ("", [("ABC"[r], *H[d, r]) for d, r in BY_DRAW], {"eves": 1}, "do not fit draws of 2"),
        ("Bob,Eve1,Eve2", H[0].T, {}, "named after receivers"),
        ("antenna,a,b,c", [(f"A{a}", *H[0, :, a]) for a in range(4)], {}, "--receiver-axis 1"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_contradictions_are_refused(read, header, rows, options, message):
    with pytest.raises(ValueError, match=message):
        read(header, rows, **options)


def test_a_file_of_many_chunks_with_damage_deep_inside(read):
    many = rayleigh(4000, 4, 2)
    rows = [[NAMES[r], *draw[r]] for draw in many for r in range(3)]
    np.testing.assert_array_equal(read("", rows), many)
    rows[9000][2] = "1+x"
    with pytest.raises(ValueError, match=r"line 9001, column 3: '1\+x'"):
        read("", rows)


def test_a_row_of_units_does_not_hide_the_header(read):
    rows = [("", "", *["V"] * 8), *((d, r, *pairs(d, r)) for d, r in BY_USER)]
    np.testing.assert_array_equal(read(f"draw,user,{PAIRS}", rows), H)


def test_a_damaged_first_row_is_not_a_title(read):
    rows = [(NAMES[r], f"A{a}", *pairs(0, r, a)) for _, r, a in EVERY[:12]]
    with pytest.raises(ValueError, match="line 2, column 3"):
        read("rx,tx,re,im", [("Bob", "A0", "lost", 0.5), *rows[1:]])


def test_a_column_of_unknown_meaning_may_still_contradict_the_order(read):
    with pytest.raises(ValueError, match="do not fit draws of 3"):
        read(f"id,{PAIRS}", [(r, *pairs(d, r)) for d, r in BY_USER], eves=2)


AS_COLUMNS = {"receiver_axis": 1, "antenna_axis": 0}


def test_labels_count_whatever_the_axes(read):
    np.testing.assert_array_equal(read("Eve1,Eve2,Bob", H[0, [1, 2, 0]].T, **AS_COLUMNS), H[:1])
    rows = [(NAMES[r], *H[0, r]) for r in (1, 2, 0)]
    np.testing.assert_array_equal(read("", rows, receiver_axis=0, antenna_axis=1), H[:1])
    rows = [(d, a, *H[d, :, a]) for d in range(6) for a in range(4)]
    with pytest.raises(ValueError, match="only one draw"):
        read("draw,antenna,Bob,Eve1,Eve2", rows, **AS_COLUMNS)


def test_the_numbers_that_pandas_gives_its_columns_are_no_channel(read):
    np.testing.assert_array_equal(read("draw,rx,0,1,2,3", [(*at, *H[at]) for at in BY_USER]), H)
    with pytest.raises(ValueError, match="could be a header"):
        read("0,1,2,3", [(5, -3, 7, 2)] * 3, columns="interleaved")


def test_a_header_that_goes_antenna_by_antenna_is_refused(read):
    header = ",".join(f"tx{a}_rx{r}" for a in range(4) for r in range(3))
    with pytest.raises(ValueError, match="named after receivers"):
        read(header, H.swapaxes(1, 2).reshape(6, 12), antennas=4)


@pytest.mark.parametrize(("names", "warned"), [("LU E1 E2", False), ("me foe1 foe2", True)])
def test_the_alphabet_does_not_choose_the_ir(read, names, warned, caplog):
    rows = [(d, names.split()[r], a, H[d, r, a]) for d, r, a in EVERY]
    np.testing.assert_array_equal(read("draw,rx,tx,h", rows), H)
    assert ("which receiver is the IR" in caplog.text) == warned


@pytest.mark.parametrize(
    "comment", ["rows: Bob, Eve1, Eve2", "at 2.4 GHz, SNR 10 dB, 4 antennas, 2 Eves"]
)
def test_prose_in_a_comment_is_no_header(read, comment):
    np.testing.assert_array_equal(read(f"# {comment}", H[0]), H[:1])


def test_labels_that_differ_only_in_case_are_one(read):
    rows = [[d, NAMES[r], *pairs(d, r)] for d, r in BY_DRAW]
    rows[3][1], rows[8][1] = "BOB", "eve2"
    np.testing.assert_array_equal(read(f"draw,user,{PAIRS}", rows, eves=2), H)
