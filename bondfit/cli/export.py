"""Export a law as a table, or for OpenSees, Abaqus, ANSYS or LS-DYNA."""

import argparse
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
    parser.add_argument("--out", type=Path, metavar="DIR", help="write the file here instead of printing it")


def run(options: argparse.Namespace) -> int:
    from bondfit.report.exports import FORMATS, export_law

    law, specimen = law_source(options)
    text = export_law(
        law, options.format, specimen, element_length_mm=options.element_length, largest_slip_mm=options.largest_slip,
        normal_stiffness_mpa_per_mm=options.normal_stiffness, normal_strength_mpa=options.normal_strength,
        normal_energy_n_per_mm=options.normal_energy, points=options.points,
    )  # fmt: skip
    path = options.out and options.out / FORMATS[options.format].file_name
    if path:
        inputs = filter(None, [options.law, options.specimen])
        with one_run(
            options.out, f"export:{options.format}", (), inputs, beside(path, b"exported by bondfit")
        ) as folder:
            write_bytes(folder / path.name, text.encode())
    show(
        options,
        {"format": options.format, "text": text, "file": path and str(path)},
        f"Wrote {path}" if path else text.rstrip(),
    )
    return 0
