"""How each file of a run was read, in words, since one text can be read in several ways."""

from qnute.study.spec import RunSpec


def how_files_were_read(spec: RunSpec) -> list[str]:
    """One sentence for each file of the run."""
    return [f"{getattr(spec.parameters, key)} was read as the {key}." for key in spec.files]
