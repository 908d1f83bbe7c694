"""Files as other programs write them."""

import itertools

import h5py
import numpy as np

PAIR = np.dtype([("real", "<f4"), ("imag", "<f4")])


def save_hdf5(path, **variables):
    with h5py.File(path, "w") as file:
        for name, value in variables.items():
            file[name] = value


def save_mat73(path, chunks=None, **variables):
    """As MATLAB does: a user block, reversed axes, a compound type, and references for cells.

    A dict is a struct, a list a cell array, and a tuple of dicts an array of structs.
    """
    numbers = itertools.count()

    def refer(group, name, items):
        held = [write(file.require_group("#refs#"), str(next(numbers)), each) for each in items]
        references = np.array([[each.ref] for each in held], h5py.ref_dtype)
        return group.create_dataset(name, data=references)

    def write(group, name, value):
        kind = "struct"
        if isinstance(value, dict | tuple):
            item = group.create_group(name)
            for key in value if isinstance(value, dict) else value[0]:
                if isinstance(value, dict):
                    write(item, key, value[key])
                else:
                    refer(item, key, [each[key] for each in value])
        elif isinstance(value, list):
            item, kind = refer(group, name, value), "cell"
        elif isinstance(value, str):
            item, kind = group.create_dataset(name, data=[[ord(each)] for each in value]), "char"
        else:
            data, kind = np.ascontiguousarray(np.atleast_2d(value).T), "single"
            data = data.astype("c8").view(PAIR) if data.dtype.kind == "c" else data
            packing = {"chunks": chunks, "compression": "gzip"} if chunks else {}
            item = group.create_dataset(name, data=data, **packing)
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            write(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def save_mat5(path, **variables):
    """Takes what `save_mat73` takes."""
    from scipy import io

    def convert(value):
        if isinstance(value, dict):
            return {key: convert(each) for key, each in value.items()}
        if not isinstance(value, list | tuple):
            return value
        is_cell = isinstance(value, list)
        items = np.empty((1, len(value)), object if is_cell else [(key, "O") for key in value[0]])
        for index, each in enumerate(value):
            items[0, index] = convert(each) if is_cell else tuple(convert(each).values())
        return items

    io.savemat(path, convert(variables), do_compression=True)
