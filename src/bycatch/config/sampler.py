"""Settings for the Stan sampler and its diagnostics."""

from math import ceil
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from bycatch.config.base import Settings

MAX_DRAWS = 100_000
DRAWS_PER_ESS = 5  # by default, at least this many times `min_ess` draws are kept


class Sampler(Settings):
    engine: Literal["auto", "cmdstan", "stanli"] = Field(
        "auto", description="`auto` takes CmdStan where a usable one is installed, else stanli."
    )
    chains: int = Field(4, ge=2, le=64, description="Markov chains. R-hat needs at least two.")
    warmup: int | None = Field(
        None,
        ge=20,
        le=100_000,
        description="Warm-up iterations of each chain. If null, 150 with stanli, whose chains "
        "pool what they learn, and 400 with CmdStan.",
    )
    samples: int = Field(
        500,
        ge=15,
        description="Draws kept from each chain. Bootstraps make as many in all. If it is not "
        "given, it is raised as need be to keep five times `min_ess` draws in all.",
    )
    until_precise: bool = Field(
        True,
        description="Run the chains on, for up to three times `samples` and thinned to as many "
        "draws, until R-hat passes and every ESS is 1.5 times `min_ess`. If `samples` is given, "
        "this is false unless it is set.",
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
    approximate: bool = Field(
        False,
        description="`auto`: draw from a Gaussian approximation to the posterior, without Stan. It "
        "is many times quicker, and has no diagnostics.",
    )
    approximate_above: int = Field(
        10, ge=1, description="`auto`: a fishery with more species than this is approximated."
    )
    strict: bool = Field(False, description="Stop the run if a fit still fails after its retries.")

    @model_validator(mode="before")
    @classmethod
    def _given_samples_fix_the_length(cls, raw: Any) -> Any:
        if isinstance(raw, dict) and "samples" in raw:
            return {"until_precise": False} | raw
        return raw

    @model_validator(mode="after")
    def _draws_suffice_and_fit_in_memory(self) -> Self:
        if "samples" not in self.model_fields_set:
            enough = min(ceil(DRAWS_PER_ESS * self.min_ess / self.chains), MAX_DRAWS // self.chains)
            object.__setattr__(self, "samples", max(self.samples, enough))  # the class is frozen
        if self.draws > MAX_DRAWS:
            raise ValueError(f"chains × samples may be at most {MAX_DRAWS:,}; lower one of them")
        return self

    @property
    def draws(self) -> int:
        return self.chains * self.samples
