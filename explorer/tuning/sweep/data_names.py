"""The names by which a sweep calls the user's own pictures and data."""

from explorer.model.data_store import DataStore
from solvers.scenarios.built_in_images import PICTURES

DATA_SETTINGS = ("image", "data")


def distinct_names(store: DataStore) -> dict[str, str]:
    """By key. Each can be typed in a list of values: it has no comma, and stands for nothing else."""
    names: dict[str, str] = {}
    for key, dataset in store.datasets.items():
        name = plain = " ".join(dataset.name.replace(",", " ").split()) or key
        copy = 1
        while name in (*PICTURES, *names.values()):
            copy += 1
            name = f"{plain} ({copy})"
        names[key] = name
    return names


def with_keys(setting: str, values: str, store: DataStore) -> str:
    """A typed list of values, with each data set's name changed to the key that settings know it by."""
    if setting not in DATA_SETTINGS:
        return values
    keys = {name: key for key, name in distinct_names(store).items()}
    return ",".join(keys.get(word.strip(), word) for word in values.split(","))
