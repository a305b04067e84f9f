"""Settings for the Stan sampler and its diagnostics."""

from typing import Literal, Self

from pydantic import Field, model_validator

from bycatch.config.base import Settings

MAX_DRAWS = 100_000


class Sampler(Settings):
    engine: Literal["auto", "cmdstan", "stanli"] = Field(
        "auto", description="`auto` takes CmdStan where a usable one is installed, else stanli."
    )
    chains: int = Field(4, ge=2, le=64, description="Markov chains. R-hat needs at least two.")
    warmup: int = Field(400, ge=20, le=100_000, description="Warm-up iterations of each chain.")
    samples: int = Field(
        1250, ge=15, description="Draws kept from each chain. Bootstraps make as many in all."
    )
    adapt_delta: float | None = Field(
        None,
        gt=0,
        lt=1,
        description="Target acceptance rate at first. If null, 0.98 for the Poisson and "
        "zero-inflated models, whose sparse levels need small steps, and 0.88 for the rest.",
    )
    max_treedepth: int = Field(10, ge=1, le=15, description="Limit on a trajectory's doublings.")
    retries: int = Field(
        2, ge=0, le=3, description="More careful attempts at a fit that fails its diagnostics."
    )
    max_rhat: float = Field(1.01, gt=1, description="A fit with a larger R-hat fails.")
    min_ess: float = Field(400, gt=0, description="A fit with a smaller bulk or tail ESS fails.")
    strict: bool = Field(False, description="Stop the run if a fit still fails after its retries.")

    @model_validator(mode="after")
    def _draws_fit_in_memory(self) -> Self:
        if self.draws > MAX_DRAWS:
            raise ValueError(f"chains × samples may be at most {MAX_DRAWS:,}; lower one of them")
        return self

    @property
    def draws(self) -> int:
        return self.chains * self.samples
