import pytest

from support.commands import ROOT, run

SANITIZERS = "-g1 -fsanitize=address,undefined -fno-sanitize-recover=all"


@pytest.mark.slow
def test_the_core_under_address_and_undefined_behaviour_sanitizers():
    """The 8-lane path is built from AVX2 instructions here, so it runs without AVX-512 too."""
    build = ROOT / "build" / "sanitized"
    options = ["-DSECPREC_PYTHON=OFF", "-DSECPREC_EMULATE_AVX512=ON", "-DCMAKE_BUILD_TYPE=None"]
    run(
        [
            "cmake",
            "-S",
            ROOT,
            "-B",
            build,
            "-GNinja",
            f"-DCMAKE_CXX_FLAGS=-O1 {SANITIZERS}",
            *options,
        ]
    )
    run(["cmake", "--build", build])
    for program in ("exercise_core", "exercise_link"):
        assert run([build / "tests" / program]).stdout.endswith(" passed, 0 failed\n")
