"""Write named columns as .npz or .mat, without ever holding all their rows."""

import contextlib
import shutil
import tempfile
import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import IO

import numpy as np

from beamlink._files import replacing

Columns = Mapping[str, np.ndarray]


def write_npz(path: Path, batches: Iterable[Columns], shared: Columns) -> None:
    """Each column's batches wait in a file of their own, since an archive takes one at a time."""
    with replacing(path) as temporary, contextlib.ExitStack() as stack:
        spools: dict[str, IO[bytes]] = {}
        rows, latest = 0, shared
        for latest in batches:
            for name, column in latest.items():
                if name not in spools:
                    spools[name] = stack.enter_context(tempfile.TemporaryFile(dir=path.parent))
                spools[name].write(column.tobytes())
            rows += len(column)
        with zipfile.ZipFile(temporary, "w") as archive:
            for name, spool in spools.items():
                header = {"descr": latest[name].dtype.str, "fortran_order": False}
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    shape = rows, *latest[name].shape[1:]
                    np.lib.format.write_array_header_1_0(member, header | {"shape": shape})
                    spool.seek(0)
                    shutil.copyfileobj(spool, member, 2**22)
                spool.close()
            for name, column in shared.items():
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    np.lib.format.write_array(member, column, allow_pickle=False)


def write_mat(path: Path, columns: Columns) -> None:
    from scipy.io import savemat

    with replacing(path) as temporary, temporary.open("wb") as file:
        savemat(file, dict(columns), oned_as="column")
