"""When two spellings are one name."""

import unicodedata
from functools import lru_cache


@lru_cache(maxsize=50_000)
def folded(name: str) -> str:
    """Equal for names that differ only in case, spacing, a final stop or the coding of accents."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
