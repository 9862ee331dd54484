"""The command `convert`."""

from coopsched.evaluation.instance.records import Instance
from coopsched.files.instances import Source, as_instance, save_instance
from coopsched.files.text import PathLike, input_paths


def convert(source: Source, out: PathLike, *, force: bool = False) -> Instance:
    """Write an instance in another form, with nothing lost.

    Parameters
    ----------
    source
        An `Instance`, the path of an instance in any form, or the name of a built-in example.
    out
        `NAME.json`, `NAME.xlsx`, or `FOLDER/` for CSV files.
    force
        Replace a file even if coopsched did not write it, or it was edited since.

    Returns
    -------
    Instance
        What was read.

    Raises
    ------
    InputError
        If an argument or a file is not sound.
    """
    instance = as_instance(source)
    save_instance(instance, out, input_paths(source), force)
    return instance
