from pydantic import Field

from asktell.algorithms.base import Options


class WaterWaveOptions(Options):
    waves: int = Field(default=3, ge=2, le=1000, description="Waves in a group.")
    wavelength: float | None = Field(
        default=None,
        gt=0,
        le=1,
        description="How far a new wave moves, as a share of each range. By default it is short, "
        "and shorter where the optima found lie close together.",
    )
    reduction: float = Field(
        default=1.5,
        ge=1,
        le=100,
        description="Each generation divides the best wave's wavelength by this, and the others' "
        "by less.",
    )
    height: int = Field(
        default=2, ge=1, le=1000, description="Moves without gain after which a wave refracts."
    )
    breaking_waves: int = Field(
        default=1, ge=0, description="How many of a group's best waves break in each generation."
    )
    min_generations: int = Field(
        default=1, ge=1, description="Generations before a group's stability is first judged."
    )
    max_generations: int = Field(
        default=10, ge=1, description="Generations after which a group is reseeded in any case."
    )
    archive_stability: float = Field(
        default=0.0,
        ge=0,
        le=1,
        description="A group hands its best wave to the archive when at most this share of its "
        "waves beat its former best.",
    )
    reseed_stability: float = Field(
        default=0.0,
        ge=0,
        le=1,
        description="A group is reseeded when at most this share of its waves beat its former "
        "best.",
    )
    patience: int | None = Field(
        default=None,
        ge=1,
        description="Stop after this many groups in a row find nothing new. By default it grows "
        "with the number of parameters and of optima found.",
    )
    max_optima: int | None = Field(
        default=None, ge=1, le=10_000, description="Stop once this many optima are found."
    )
