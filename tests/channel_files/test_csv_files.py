import numpy as np
import pytest
from gnuradio.secprec import ChannelFile

CHANNEL = np.array([[1 + 2j, -0.5 - 1e-3j], [3 + 0j, 0.25j]])
MATLAB = "1+2i,-0.5-0.001i\n3+0i,0+0.25i\n"


def read(tmp_path, text, encoding="utf-8", **options):
    path = tmp_path / "channels.csv"
    path.write_bytes(text.encode(encoding))
    return ChannelFile(path, **options).read()


@pytest.mark.parametrize(
    "text",
    [
        MATLAB,
        MATLAB.strip(),
        " (1.0e+00+2.0e+00j)  (-5.0e-01+-1.0e-03j)\n (3.0e+00+0.0e+00j)  (0.0e+00+2.5e-01j)\n",
        "   1.0000 + 2.0000i  -0.5000 - 0.0010i\n   3.0000 + 0.0000i   0.0000 + 0.2500i\n",
        ",0,1\n0,(1+2j),(-0.5-0.001j)\n1,(3+0j),0.25j\n",
        "0,1\n(1+2j),(-0.5-0.001j)\n(3+0j),(0+0.25j)\n",
        "Lab B, run 7\nN,2\n\nant1,ant2,,\n1+2i,-0.5-0.001i,,\n,,,\n3,0.25i,,\nThe end\n",
        "sep=;\r\n1+2i;-0,5-0,001i\r\n\r\n3;0,25i\r\n",
        "1+2I\t−0.5−1E-3I\r3\t0.25I\r",
        '"1+2i","-0,5-0,001i"\n"3","0,25i"\n',
        "receiver,re1,im1,re2,im2\nIR,1,2,-0.5,-0.001\nEve 1,3,0,0,0.25\n",
        "rx;h2_real;h1_real;h1_imag;h2_imag\n0;-0,5;1;2;-0,001\n1;0;3;0;0,25\n",
        "# I,Q,I,Q\n1,2,-0.5,-0.001\n3,0,0,0.25\n",
        "Im(h1),Re(h1),Im(h2),Re(h2)\n2,1,-0.001,-0.5\n0,3,0.25,0\n",
    ],
)
def test_spellings_give_the_same_channel(text, tmp_path):
    np.testing.assert_array_equal(read(tmp_path, text), [CHANNEL])


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"]
)
def test_encodings(encoding, tmp_path):
    np.testing.assert_array_equal(read(tmp_path, "Kanäle\n" + MATLAB, encoding), [CHANNEL])


@pytest.mark.parametrize(
    ("text", "options", "draws"),
    [
        ("1,2,-0.5,-0.001\n3,0,0,0.25\n", {"columns": "interleaved"}, 1),
        ("1,-0.5,2,-0.001\n3,0,0,0.25\n", {"columns": "split"}, 1),
        ("0,1,2,3\n1.0,2.0,-0.5,-0.001\n3.0,0.0,0.0,0.25\n", {"columns": "interleaved"}, 1),
        ("3+0i,0+0.25i\n9+9i,9+9i\n1+2i,-0.5-0.001i\n" * 4, {"eves": 2, "receivers": [2, 0]}, 4),
        (f"{MATLAB}\n{MATLAB}{MATLAB}", {"eves": 1}, 3),
        ("1+2i,-0.5-0.001i,3+0i,0+0.25i\n" * 2, {"antennas": 2}, 2),
        ("1+2i,3+0i\n-0.5-0.001i,0+0.25i\n", {"receiver_axis": 1, "antenna_axis": 0}, 1),
    ],
)
def test_layouts(text, options, draws, tmp_path):
    np.testing.assert_array_equal(read(tmp_path, text, **options), [CHANNEL] * draws)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2,3,4\n5,6,7,8\n", "no header says which are imaginary"),
        ("?,1+2i\n3+0i,4+1i\n5+0i,6+1i\n", "line 1, column 1: '.' is not a number"),
        ("0,1\n1+2i,3+4i\n", "a header or the IR's channel"),
        ("H =\n 1.0e-03 *\n 1 + 2i  3 + 4i\n", "scale factor"),
        ("a0,a1,a2\n1+2i,,3+4i\n", "'a1' is empty"),
        ("distance,h1,h2\n2.5,1+2i,3+1i\n", "no imaginary parts"),
        ("draw,receiver,re0,im0\n0,0,1,2\n1,0,3,4\n", "several draws"),
        ("1+2i,3+4i\nlost,lost\n5+6i,7+8i\n", "line 2, column 1"),
        ("1+2i,3+4i\n5+6i\n", "line 2, column 2: a value is missing"),
        ("1+2i,3+4i\n5+6i,7.1", "truncated"),
        ("1+2i,3+4i\n5+6i,7+8i\n9.1+2", "line 3"),
        ("a,1+2i,3+4i\nb,5+6i,7+8i\nTotal,6+8i,10+12i\n", "a total"),
        ("1.234;1,5+2i\n3+1i;4+1i\n", "one decimal mark"),
        ("1,1+2i,3+4i\n2,5+6i,7+8i\n", "no imaginary parts"),
        ("re1,im1,hz\n1,2,3\n", "neither a real nor an imaginary"),
        ("mag1,phase1\n1,2\n", "real and imaginary parts"),
        ("just words\n", "no row of numbers"),
        ("", "is empty"),
    ],
)
def test_what_is_ambiguous_or_damaged_is_named(text, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize("row", ["#NUM!,1+2i", "NA,NA", "nan,(inf+0j)"])
def test_missing_values_spoil_their_draw_and_move_no_row(row, tmp_path):
    draws = read(tmp_path, f"{row}\n3+4i,5+6i\n{MATLAB}", eves=1)
    np.testing.assert_array_equal(draws, [np.full((2, 2), np.nan), CHANNEL])


def test_text_is_known_under_any_name_and_of_any_width(tmp_path):
    np.savetxt(tmp_path / "wide.dat", np.tile(CHANNEL[0], (2, 17 * 128)), delimiter=",")
    draws = ChannelFile(tmp_path / "wide.dat", antennas=256).read()
    np.testing.assert_array_equal(draws, np.tile(CHANNEL[0], (2, 17, 128)))
