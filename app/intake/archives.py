"""Compressed files, held to the size limit while they are unpacked."""

import bz2
import gzip
import io
import lzma
import zipfile
from collections.abc import Callable

from app.intake.options import Limits
from solvers.contract.wording import counted, listing, quote
from solvers.tables.messages import refusal

STEP_BYTES = 2**20
STREAMS: dict[str, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    "gzip": lambda packed: gzip.GzipFile(fileobj=packed),
    "bzip2": bz2.BZ2File,
    "xz": lzma.LZMAFile,
}


def unpack(data: bytes, format: str, filename: str, limits: Limits) -> tuple[bytes, str]:
    unpacked = io.BytesIO()
    with STREAMS[format](io.BytesIO(data)) as stream:
        while step := stream.read(STEP_BYTES):
            unpacked.write(step)
            limits.check_bytes(unpacked.tell(), unpacked=True)
    return unpacked.getvalue(), filename.rpartition(".")[0]


def open_zip(data: bytes, limits: Limits) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(data))
    limits.check_bytes(sum(member.file_size for member in archive.infolist()), unpacked=True)
    for member in archive.infolist():
        if member.flag_bits & 1:
            raise refusal("bad_file", "The archive is protected by a password. Save it without one.")
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise refusal("unsupported_file", "The archive uses an unusual compression. Unpack it first.")
        # `zipfile` stops at the declared size, and then fails its checksum if that size was false.
        with archive.open(member) as stream:
            while stream.read(STEP_BYTES):
                pass
    return archive


def only_member(archive: zipfile.ZipFile) -> tuple[bytes, str]:
    names = [name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX/")]
    if len(names) != 1:
        raise refusal(
            "unsupported_file",
            f"The archive holds {counted(len(names), 'file')} ({listing([quote(name) for name in names])}). "
            "Send the one with the table.",
        )
    return archive.read(names[0]), names[0]
