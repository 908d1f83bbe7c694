"""`check_rig`: what a rig's chains, receivers and host are like, and what to mend.

`_survey` runs the radios and gathers frames. `_chains` and `_receivers` make figures of those, and
`_problems` and `_recommendations` judge them.
"""

from ._check import check_rig
