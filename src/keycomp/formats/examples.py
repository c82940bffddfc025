"""The comparisons that ship with keycomp."""

from pathlib import Path

from keycomp.errors import require_known


def examples() -> dict[str, Path]:
    package = Path(__file__).resolve().parents[1]
    # A wheel carries them inside the package; a checkout keeps them at its top.
    folder = next(p for p in (package / "examples", package.parents[1] / "examples") if p.is_dir())
    return {path.name: path for path in sorted(folder.iterdir()) if path.is_dir()}


def example_folder(name: str) -> Path:
    return examples()[require_known(name, examples(), "example")]


def example_files(name: str) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in sorted(example_folder(name).iterdir())}
