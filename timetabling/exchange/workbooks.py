"""Reads a workbook in a process of its own, which is this file run as a script.

A tiny file can name a cell far enough out to exhaust memory, and the reader then aborts.
"""

import contextlib
import io
import pickle
import resource
import subprocess
import sys
from typing import Any

_MOST_MEMORY = 3 * 2**30
_MOST_SECONDS = 90


def read_cells(content: bytes, most_cells: int) -> list[tuple[str, list[list[Any]]]]:
    """Each sheet's name and cells. Raises ValueError if broken, and MemoryError if too large."""
    command = [sys.executable, "-P", __file__, str(most_cells)]
    try:
        done = subprocess.run(command, input=content, capture_output=True, timeout=_MOST_SECONDS)
    except subprocess.TimeoutExpired as error:
        raise MemoryError from error
    found = pickle.loads(done.stdout) if done.stdout else MemoryError()
    if isinstance(found, Exception):
        raise found
    sheets: list[tuple[str, list[list[Any]]]] = found
    return sheets


def _read(most_cells: int) -> object:
    from python_calamine import CalamineWorkbook

    with contextlib.suppress(ValueError, OSError):  # macOS has no such limit.
        resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY, _MOST_MEMORY))
    try:
        workbook, sheets = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read())), []
        for name in workbook.sheet_names:
            sheet = workbook.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            if (last_row + 1) * (last_column + 1) > most_cells:
                return MemoryError()
            sheets.append((name, sheet.to_python(skip_empty_area=False)))
    except BaseException as error:  # A panic in the reader is not an Exception.
        return ValueError(str(error))
    return sheets


if __name__ == "__main__":
    sys.stdout.buffer.write(pickle.dumps(_read(int(sys.argv[1]))))
