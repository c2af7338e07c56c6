"""Write named columns as .npz or .mat, without ever holding all their rows."""

import contextlib
import shutil
import tempfile
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import IO

import numpy as np

from beamlink._files import make_folder, replacing, writing

Columns = Mapping[str, np.ndarray]


def write_npz(path: Path, batches: Iterable[Columns], shared: Columns) -> None:
    """Write batches of rows, and the `shared` arrays, as one .npz file.

    An archive takes one column at a time, so each column's batches wait in a file of their own.
    """
    make_folder(path.parent)
    with contextlib.ExitStack() as stack:
        spools: dict[str, IO[bytes]] = {}
        rows, latest = 0, shared
        for latest in batches:  # An error in making a batch is no failure to write.
            with writing(path):
                for name, column in latest.items():
                    if name not in spools:
                        spools[name] = stack.enter_context(_spool(path.parent))
                    spools[name].write(column.tobytes())
            rows += len(column)
        with replacing(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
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


@contextlib.contextmanager
def _spool(folder: Path) -> Iterator[IO[bytes]]:
    """Yield a temporary file. On a full disk, closing it does not raise a second error."""
    file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
    try:
        yield file
    finally:
        with contextlib.suppress(OSError):
            file.close()


def write_mat(path: Path, columns: Columns) -> None:
    """Write each column as a variable of a MATLAB file. Vectors become column vectors."""
    from scipy.io import savemat

    with replacing(path) as temporary, temporary.open("wb") as file:
        savemat(file, dict(columns), oned_as="column")
