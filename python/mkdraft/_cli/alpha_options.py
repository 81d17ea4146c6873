"""The options of the estimate of α, which `alpha` and `report` share."""

from typing import Annotated, Literal

import typer

from mkdraft._errors import MkdraftError

TrueCounts = Annotated[
    bool,
    typer.Option("--true-counts", help="Derived alleles and substitutions were known, as in a simulation."),
]
SizeRatio = Annotated[
    str | None,
    typer.Option(
        metavar="R|LOW:HIGH",
        help="The size while the species diverged, over the one that polymorphism remembers.",
    ),
]
Mating = Annotated[
    Literal["selfing", "outcrossing"] | None,
    typer.Option(help="How the species mates. A selfer's interval allows for ancestors that outcrossed."),
]
Fold = Annotated[bool, typer.Option("--fold", help="Use minor allele frequencies only.")]
MinCount = Annotated[
    int, typer.Option(metavar="N", help="Leave out alleles with fewer copies; 2 leaves out singletons.")
]


def ratio_or_range(text: str | None) -> float | list[float] | None:
    if text is None:
        return None
    try:
        ends = [float(end) for end in text.split(":")]
    except ValueError:
        raise MkdraftError(
            f"--size-ratio takes a number such as 0.5, or a range such as 0.5:2, not '{text}'"
        ) from None
    return ends[0] if len(ends) == 1 else ends
