import os

import pytest
from gnuradio import secprec
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
pytest.register_assert_rewrite("support")


@pytest.fixture(params=secprec.instruction_sets())
def instruction_set(request):
    """Runs a test once on each path that this processor has."""
    before = secprec.instruction_set()
    secprec.use_instruction_set(request.param)
    yield request.param
    secprec.use_instruction_set(before)
