"""Export a law as a table, or for OpenSees, Abaqus, ANSYS or LS-DYNA."""

import argparse
import sys
import warnings
from pathlib import Path

from bondfit.cli.common import add_law_source, law_source, number, show
from bondfit.support.output_folder import beside, one_run
from bondfit.support.storage import write_bytes

_FORMATS = (
    "table",
    "opensees-py",
    "opensees-tcl",
    "abaqus-cohesive",
    "abaqus-springs",
    "ansys-springs",
    "ls-dyna-cohesive",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_law_source(parser)
    parser.add_argument("--format", choices=_FORMATS, required=True)
    parser.add_argument("--points", type=int, metavar="N", help="at most this many, keeping the peak and the energy")
    parser.add_argument("--element-length", type=number, metavar="MM", help="the spacing of springs")
    parser.add_argument("--largest-slip", type=number, metavar="MM", help="how far the tables reach")
    parser.add_argument("--normal-stiffness", type=number, metavar="MPA_PER_MM", help="Knn, for abaqus-cohesive")
    parser.add_argument("--normal-strength", type=number, metavar="MPA", help="in opening, for the cohesive formats")
    parser.add_argument(
        "--normal-energy", type=number, metavar="N_PER_MM", help="fracture energy in opening (default: brittle)"
    )
    parser.add_argument("--name", help="in place of 'bond' in the file's name and in the names that it defines")
    parser.add_argument("--first-tag", type=int, metavar="N", help="the first number that it takes in your model")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write the file here instead of printing it")


def run(options: argparse.Namespace) -> int:
    from bondfit.report.exports import export_law

    law, specimen = law_source(options)
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        text = export_law(
            law,
            options.format,
            specimen,
            element_length_mm=options.element_length,
            largest_slip_mm=options.largest_slip,
            normal_stiffness_mpa_per_mm=options.normal_stiffness,
            normal_strength_mpa=options.normal_strength,
            normal_energy_n_per_mm=options.normal_energy,
            points=options.points,
            name=options.name,
            first_tag=options.first_tag,
        )
    for warning in caught:
        print(f"Warning: {warning.message}", file=sys.stderr)
    files = _files(options) if options.out else {}
    inputs = list(filter(None, [options.law, options.specimen]))
    for command, path in files.items():
        with one_run(options.out, command, (), inputs, beside(path, b"exported by bondfit")) as folder:
            write_bytes(folder / path.name, text.encode())
    written = list(map(str, files.values()))
    document = {"format": options.format, "text": text, "file": written[0] if written else None}
    show(options, document, f"Wrote {' and '.join(written)}" if written else text.rstrip())
    return 0


def _files(options: argparse.Namespace) -> dict[str, Path]:
    """By the run that each belongs to, so that one law's export does not replace another's."""
    from bondfit.report.exports import FORMATS
    from bondfit.report.folders.names import file_stem

    command, format = f"export:{options.format}", FORMATS[options.format]
    if options.name:
        own = format.file_for(options.name)
        return {f"{command}:{own}": options.out / own}
    latest = {command: options.out / format.file_name}  # where scripts look for it
    at = None if options.at is None else f"at {options.at:.12g}"
    if not (chosen := " ".join(filter(None, [options.which, at]))):
        return latest
    own = f"{file_stem(chosen)}.{format.file_name}"
    return {f"{command}:{own}": options.out / own} | latest
