"""A lab's radios on one host: the file that describes them, and their stations in one flowgraph."""

from ._rig import Rig
from ._rig_file import read_rig
from ._stations import Stations, opened
