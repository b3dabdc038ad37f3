"""Loads the library with dlopen, as ctypes does, and checks that each thread has its own error."""

import ctypes
import sys
from concurrent.futures import ThreadPoolExecutor


def main(path: str) -> None:
    with ThreadPoolExecutor(1) as older_thread:
        older_thread.submit(int).result()
        library = ctypes.CDLL(path)
        library.yeefem_last_error.restype = ctypes.c_char_p
        assert library.yeefem_context_create(None) != 0
        assert b"null" in library.yeefem_last_error()
        assert older_thread.submit(library.yeefem_last_error).result() == b""


if __name__ == "__main__":
    main(sys.argv[1])
