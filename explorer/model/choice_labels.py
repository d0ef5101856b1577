"""The words that menus and legends use for a setting's values. Links, flags and scripts use the values themselves."""

import zlib

from explorer.model.settings import PROBLEMS
from solvers.methods import METHODS
from solvers.methods.newton.continuation import SCHEDULES
from solvers.scenarios.dictionary_menu import DICTIONARY_LABELS
from solvers.scenarios.sparco import SPARCO
from solvers.systems.preconditioners import PRECONDITIONERS

# A value that is an ordinary word is not listed.
_WORDS = {
    "dictionary": DICTIONARY_LABELS | {"auto": "Automatic"},
    "pattern": {
        "permuted": "shuffled pixels",
        "low-frequency": "low frequencies",
        "variable-density": "random points",
        "random-lines": "random lines",
        "regular": "regular lines",
        "radial": "radial lines",
    },
    "mirrors": {"on-off": "0 and 1", "plus-minus": "−1 and +1"},
    "blur": {"gaussian": "Gaussian"},
    "linear_solver": {"cg": "CG"},
    "acceleration": {"nesterov": "Nesterov"},
    "signal": {
        "dct": "Spikes, partial DCT",
        "gaussian": "Spikes, Gaussian matrix",
        "rank-deficient": "Spikes, dependent rows",
        "inconsistent": "Spikes, data that disagree",
    },
}


def choice_label(name: str, value: str) -> str:
    """What to call this value of the setting `name`."""
    if name == "solver" and value in METHODS:
        return METHODS[value].label
    if name == "problem" and value in PROBLEMS:
        return PROBLEMS[value].label
    if name == "precondition_with" and value in PRECONDITIONERS:
        return PRECONDITIONERS[value].label
    if name == "schedule" and value in SCHEDULES:
        return SCHEDULES[value].label
    if name == "schedule" and "@" in value:
        # The code tells one list from another in a legend.
        return f"Your own, {value.count('@') + 1} stages ({zlib.crc32(value.encode()) % 4096:03x})"
    if name == "signal" and value in SPARCO:
        sparco = SPARCO[value]
        stand_in = ", a stand-in" if sparco.stand_in else ""
        return f"{sparco.label} (Sparco {sparco.number}, {value}{stand_in})"
    return _WORDS.get(name, {}).get(value, value)
