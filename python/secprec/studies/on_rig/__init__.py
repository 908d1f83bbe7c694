"""A study on a rig's radios. Each round pays every point a visit, which is a session of its own."""

from ._points import place_on, usual_plot
from ._rounds import measure
