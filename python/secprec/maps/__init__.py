"""Where an Eve can read: one design, and what it leaks at every position."""

from ._leakage_map import leakage_map, map_schemes, save_maps, summary_of
from ._radiation import Radiation
from ._sites import Site, site_of_file, site_of_scene
