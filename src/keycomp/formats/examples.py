"""The comparisons that ship with keycomp."""

from pathlib import Path

from keycomp.errors import require_known


def examples() -> dict[str, Path]:
    """Return the folder of each example, by its name."""
    package = Path(__file__).resolve().parents[1]
    # A wheel carries them inside the package; a checkout keeps them at its top.
    folder = next(p for p in (package / "examples", package.parents[1] / "examples") if p.is_dir())
    return {path.name: path for path in sorted(folder.iterdir()) if path.is_dir()}


def example_folder(name: str) -> Path:
    """Return an example's folder, or refuse a name that no example has."""
    return examples()[require_known(name, examples(), "example")]


def example_files(name: str) -> dict[str, bytes]:
    """Return the contents of an example's files, by their names."""
    return {path.name: path.read_bytes() for path in sorted(example_folder(name).iterdir())}
