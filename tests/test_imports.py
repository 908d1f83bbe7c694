from support.commands import python


def test_heavy_libraries_load_on_first_use():
    code = """
import sys
from gnuradio import secprec
secprec.ConstructiveDestructive().design([1, 0], [[0, 1]])
print(*{"cvxpy", "matplotlib", "distributed", "gnuradio.gr", "gnuradio.uhd"} & set(sys.modules))
"""
    assert python(code).stdout == "\n"
