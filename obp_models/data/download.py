"""Downloads published files with Pooch, which keeps only those that match their checksums."""

import os
import re
import shutil
from collections.abc import Callable, Sequence
from functools import partial
from multiprocessing.pool import ThreadPool
from pathlib import Path
from threading import current_thread
from urllib.parse import quote, urlsplit
from urllib.request import url2pathname

import pooch
import requests

from obp_core.model.errors import InputError
from obp_models.data.registry import Source

GITHUB = "https://raw.githubusercontent.com"
_CONNECTIONS = 6
_RETRIES = 2
_TIMEOUT_SECONDS = 20
_THREAD_NAME = "obp-download"

# Pooch announces every file on stderr. Other users of it in this process keep their messages.
pooch.get_logger().addFilter(lambda record: record.threadName != _THREAD_NAME)


def download(
    wanted: Sequence[Source], folder: Path, mirror: str | None, on_file: Callable[[int], None]
) -> None:
    """Save each file under its address in the folder, and report how many are done."""
    mirror = mirror or os.environ.get("OBP_DATA_MIRROR") or GITHUB
    for source in wanted:
        (folder / source.address).parent.mkdir(parents=True, exist_ok=True)
    on_file(0)
    # Unlike an executor, this pool does not wait for a stalled connection after Ctrl-C.
    with ThreadPool(_CONNECTIONS) as threads:
        fetched = threads.imap_unordered(partial(_fetch, folder, mirror.strip()), wanted)
        for done, _ in enumerate(fetched, 1):
            on_file(done)


def _fetch(folder: Path, mirror: str, source: Source) -> None:
    current_thread().name = _THREAD_NAME
    is_remote = mirror.lower().startswith(("http://", "https://"))
    if is_remote:
        place = f"{mirror.rstrip('/')}/{quote(source.address)}"
    else:
        local = url2pathname(urlsplit(mirror).path) if mirror.startswith("file:") else mirror
        place = os.path.join(os.path.expanduser(local), source.address)
    store = pooch.Pooch(
        folder,
        base_url="",
        registry={source.address: f"sha256:{source.sha256}"},
        urls={source.address: place},
        retry_if_failed=_RETRIES * is_remote,
    )
    try:
        store.fetch(source.address, downloader=partial(_get, source.size) if is_remote else _copy)
    except (requests.RequestException, FileNotFoundError, ValueError) as error:
        without_password = re.sub(r"//[^/]*@", "//", place)
        raise InputError(
            f"cannot get {without_password}: {_cause(error)}. The files that arrived are kept, so "
            "try again, or name another source with OBP_DATA_MIRROR"
        ) from None


def _get(size: int, url: str, draft: str, _: pooch.Pooch) -> None:
    """Pooch's own downloader would take a file of any length."""
    with (
        requests.get(url, stream=True, timeout=_TIMEOUT_SECONDS) as response,
        open(draft, "wb") as file,
    ):
        response.raise_for_status()
        for chunk in response.iter_content(1 << 16):
            file.write(chunk)
            if file.tell() > size:
                return  # and fail the checksum


def _copy(path: str, draft: str, _: pooch.Pooch) -> None:
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        raise FileNotFoundError(path)
    shutil.copyfile(path, draft)


def _cause(error: Exception) -> str:
    match error:
        case requests.HTTPError(response=response) if response is not None:
            return f"the server answered {response.status_code} {response.reason}"
        case requests.exceptions.ChunkedEncodingError():
            return "the connection was cut"
        case requests.exceptions.SSLError():
            return "no secure connection could be made"
        case requests.ConnectionError() | requests.Timeout():
            return "the server cannot be reached or has stopped answering"
        case requests.RequestException():
            return f"the request failed ({type(error).__name__})"
        case FileNotFoundError():
            return "the mirror has no such file that can be read"
    return "its SHA-256 checksum is not that of the published file, so it was discarded"
