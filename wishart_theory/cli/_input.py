"""What the commands share: their form, the options for reading, and the samples."""

import argparse
import sys
import textwrap
import warnings
from dataclasses import replace
from typing import Any, NamedTuple

from .._support import listing
from ..cone.validation import require_same_dimension
from ..io import MAX_BYTES, LabelledSample, ReadWarning
from ..io.read import read_keyed


class Input(NamedTuple):
    """A sample, and the names of its labels that hold the group, the subject and the stratum."""

    sample: LabelledSample
    roles: dict[str, str]


def add_command(
    subparsers: Any, name: str, summary: str, description: str, examples: list[str]
) -> argparse.ArgumentParser:
    lines = "".join(f"\n  wishart-theory {name} {example}" for example in examples)
    needs_files = any("data/" in example for example in examples)
    source = " (`wishart-theory examples data` makes their files)" * needs_files
    return subparsers.add_parser(
        name,
        help=summary,
        description=textwrap.fill(description, 78),
        epilog=f"examples{source}:{lines}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )


def add_file_options(parser: argparse.ArgumentParser) -> Any:
    """Add the options that any table needs, and return the function that adds more."""
    add = parser.add_argument_group("reading").add_argument
    add("--columns", metavar="LIST", help="the columns to use, as in a,b,c or 2-7")
    add("--decimal", choices=[".", ","], metavar="MARK", help="'.' or ',', if it is in doubt")
    add("--encoding", metavar="NAME", help="of text that is not Unicode (default cp1252)")
    add(
        "--drop-invalid",
        action="store_true",
        help="leave out what is incomplete or not positive definite, with a warning",
    )
    add(
        "--max-bytes",
        type=int,
        default=MAX_BYTES,
        metavar="N",
        help="the size limit after decompression (default %(default)s)",
    )
    return add


def add_sample_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="CSV or other text, .npy, .npz, .mat, .xlsx, .rds or .rda; - for standard input",
    )
    add = add_file_options(parser)
    add(
        "--order",
        metavar="NAME",
        help="of unnamed columns: dipy, fsl, mrtrix, lower, upper, diagonal, full, stacked, or "
        "a list such as xx,yy,xy; of an array's axes: ndd or ddn",
    )
    add("--group", metavar="COLUMN", help="split one file by this column (name or number)")
    add("--levels", nargs="+", metavar="VALUE", help="the groups to use, in this order")
    add(
        "--variable",
        "--sheet",
        action="append",
        metavar="NAME",
        help="the variable or sheet to read; repeat it to take several from one file",
    )


def file_options(args: argparse.Namespace) -> dict[str, Any]:
    names = ("columns", "decimal", "encoding", "drop_invalid", "max_bytes")
    return {name: getattr(args, name) for name in names}


def source(name: str) -> Any:
    return sys.stdin.buffer if name == "-" else name


def _read(args: argparse.Namespace, file: str, variable: str | None) -> list[Input]:
    """Read one file or variable, and split it if there is a --group."""
    keys = {
        "group": args.group,
        "subject": vars(args).get("subject"),
        "stratum": vars(args).get("strata"),
    }
    wanted = {role: key for role, key in keys.items() if key is not None}
    options = file_options(args) | {"variable": variable}
    sample, names = read_keyed(source(file), args.order, wanted, options)
    if args.group is None:
        return [Input(sample, names)]
    groups = sample.split(names["group"])
    levels = args.levels or list(groups)
    for level in levels:
        if level not in groups:
            raise ValueError(f"{args.files[0]} has no group {level!r}, only {listing(groups, 20)}")
        if args.levels and levels.count(level) > 1:
            raise ValueError(f"--levels names {level!r} twice")
    return [Input(groups[level], names) for level in levels]


def read_samples(args: argparse.Namespace) -> list[Input]:
    """Read one sample for each file, group or variable."""
    files, variables = args.files, args.variable or [None]
    if args.group is not None:
        if len(files) > 1 or len(variables) > 1:
            raise ValueError("--group splits one file; give one file and at most one --variable")
        return _read(args, files[0], variables[0])
    if args.levels:
        raise ValueError("--levels chooses among groups, so it needs --group COLUMN")
    if len(files) == 1:
        files = files * len(variables)
    elif len(variables) == 1:
        variables = variables * len(files)
    if len(files) != len(variables):
        raise ValueError("give one --variable for all the files, or one for each")
    if files.count("-") > 1:
        raise ValueError("standard input can be read only once; use --group, or files")
    return [_read(args, *each)[0] for each in zip(files, variables, strict=True)]


def comparable(samples: list[LabelledSample]) -> list[LabelledSample]:
    """Check that the samples have one dimension, and put named variables in one order."""
    require_same_dimension({sample.source: sample.matrices for sample in samples})
    first = next((sample for sample in samples if sample.variables), samples[0])
    aligned = []
    for sample in samples:
        if sample.variables and sample.variables != first.variables:
            if sorted(sample.variables) == sorted(first.variables):
                order = [sample.variables.index(name) for name in first.variables]
                matrices = sample.matrices[:, order][:, :, order]
                sample = replace(sample, matrices=matrices, variables=first.variables)
            else:
                warnings.warn(
                    f"{first.source} has the variables {listing(first.variables)} but "
                    f"{sample.source} has {listing(sample.variables)}; matched by position",
                    ReadWarning,
                    stacklevel=1,
                )
        aligned.append(sample)
    return aligned
