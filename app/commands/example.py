"""The command `example`."""

from coopsched.evaluation.instance.records import Instance
from coopsched.files.instances import load_example, save_instance
from coopsched.files.text import PathLike


def example(name: str, out: PathLike | None = None, *, force: bool = False) -> Instance:
    """Return a built-in instance, and write it to a file if asked.

    Parameters
    ----------
    name
        `tobacco`, the thesis's case; `threshing`, an invented season of 90 lots; or `template`, to fill in.
    out
        Where to write it too: `NAME.json`, `NAME.xlsx`, or `FOLDER/` for CSV files.
    force
        Replace a file even if coopsched did not write it, or it was edited since.

    Returns
    -------
    Instance
        The example.
    """
    instance = load_example(name)
    if out is not None:
        save_instance(instance, out, force=force, to_fill_in=name == "template")
    return instance
