"""Running a user's Python from its source, here or in another process. It knows no schemes."""

from ._files import look_also_in
from ._importer import run_file, take_names_back
from ._names import Wanted, beside, find_named, names_code
from ._pickled import UNLIKE_ITS_SOURCE, ModulesUsed, Pickled
