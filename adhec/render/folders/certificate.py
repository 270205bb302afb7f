"""Writes the folder of `adhec verify --certificate`: the SMT-LIB files, the runs, and an index of them."""

from __future__ import annotations

import re
from pathlib import Path

from adhec.files import Folder
from adhec.render.csv.proof import witness_csv
from adhec.render.text.certificate import certificate_index
from adhec.studies.certify import RUN_ENDING
from adhec.studies.verify import Verification

INDEX = "certificate.txt"
_NUMBERED = re.compile(rf"\d{{3,}}-.*(\.smt2|{re.escape(RUN_ENDING)})")


def check_certificate_folder(path: Path, *, force: bool) -> None:
    """Make the folder, or refuse it. This comes before the verification, so that a bad path wastes no work."""
    Folder(path, [INDEX, *_earlier_files(Folder(path, [], force))], force)


def write_certificate_folder(path: Path, verification: Verification, *, force: bool) -> None:
    """The files of an earlier certificate go. Any other `.smt2` file stays, and gets a warning in the certificate."""
    certificate = verification.certificate
    assert certificate is not None
    texts = {file.name: file.text for file in certificate.files}
    for judged in verification.verdicts:
        if judged.name in certificate.runs and judged.witness is not None:
            texts[certificate.runs[judged.name]] = witness_csv(verification.case, judged.witness)
    with Folder(path, [], force) as folder:
        for name in _earlier_files(folder):
            folder.remove(name)
        for name, text in (texts | {INDEX: certificate_index(certificate)}).items():
            folder.write(name, text.encode(errors="backslashreplace"))
    if others := sorted(file.name for file in path.glob("*.smt2") if file.name not in texts):
        certificate.warnings.append(f"{path} also holds {', '.join(others)}, which is no part of this certificate")


def _earlier_files(folder: Folder) -> list[str]:
    return [name for name in folder.written_before() if _NUMBERED.fullmatch(name)]
