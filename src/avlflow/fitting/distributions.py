"""The families of crossing-time distributions.

A new one is a subclass of `Unimodal`, listed in `FAMILIES`.
"""

from abc import abstractmethod
from typing import TYPE_CHECKING, Self

import numpy as np
from pydantic import model_validator
from scipy.special import gammainc, gammainccinv, gammaincinv, ndtr, ndtri

from avlflow.arrays import Floats
from avlflow.fitting import erlang
from avlflow.fitting.settings import FitSettings
from avlflow.settings import Settings, setting


class Distribution(Settings):
    """The law of a duration. Its fields are the keys that a patch has in a model file."""

    if TYPE_CHECKING:

        @property
        def mean(self) -> float: ...

    @classmethod
    @abstractmethod
    def fit(cls, samples: Floats, settings: FitSettings) -> Self:
        """The member of the family that best explains positive `samples`."""

    def refit(self, samples: Floats) -> Self:
        """A fit to samples that were drawn from this distribution, for the bootstrap."""
        return self.fit(samples, _DEFAULTS)

    @property
    @abstractmethod
    def sd(self) -> float: ...

    @abstractmethod
    def cdf(self, x: Floats) -> Floats: ...

    @abstractmethod
    def pdf(self, x: Floats) -> Floats: ...

    @abstractmethod
    def sample(self, rng: np.random.Generator, size: int) -> Floats: ...

    @abstractmethod
    def parts(self) -> list[tuple[float, "Unimodal"]]:
        """The branches between which a bus chooses on entering, with their probabilities."""


class Unimodal(Distribution):
    """A distribution with one branch. The simulator needs only its quantiles."""

    @abstractmethod
    def quantile(self, p: Floats, upper: bool = False) -> Floats:
        """The value with probability `p` below it, or above it if `upper`."""

    @property
    def phases(self) -> int:
        """In how many steps a bus crosses the patch: those of an Erlang with the same spread."""
        return max(1, round((self.mean / self.sd) ** 2))

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return self.quantile(rng.random(size))

    def parts(self) -> list[tuple[float, "Unimodal"]]:
        return [(1.0, self)]


class Erlang(Unimodal):
    """The sum of k exponential phases."""

    k: int = setting(..., "Number of phases.", symbol="k", ge=1, le=10**6)
    mean: float = setting(..., "Mean duration.", unit="s", symbol="μ", gt=0, le=1e7)

    @classmethod
    def fit(cls, samples: Floats, settings: FitSettings) -> Self:
        return cls(k=erlang.best_shape(samples), mean=samples.mean())

    @property
    def rate(self) -> float:
        return self.k / self.mean

    @property
    def sd(self) -> float:
        return self.k**0.5 / self.rate

    def cdf(self, x: Floats) -> Floats:
        return gammainc(self.k, self.rate * np.maximum(x, 0))

    def pdf(self, x: Floats) -> Floats:
        log_density = erlang.log_density(np.maximum(x, 1e-300), self.k, self.k / self.rate)
        return np.where(x > 0, np.exp(log_density), 0)

    def quantile(self, p: Floats, upper: bool = False) -> Floats:
        return (gammainccinv if upper else gammaincinv)(self.k, p) / self.rate

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return rng.gamma(self.k, 1 / self.rate, size)


class ShiftedErlang(Erlang):
    """A least duration, then an Erlang. The mean includes the shift."""

    shift: float = setting(..., "The least duration.", unit="s", ge=0)

    @model_validator(mode="after")
    def _shift_below_mean(self) -> Self:
        if self.shift >= self.mean:
            raise ValueError(f"the mean includes the shift, so it must be above {self.shift:g}.")
        return self

    @classmethod
    def fit(cls, samples: Floats, settings: FitSettings) -> Self:
        def log_likelihood(fit: ShiftedErlang) -> float:
            return erlang.log_density(samples - fit.shift, fit.k, fit.k / fit.rate).sum()

        mean = samples.mean()
        shifts = samples.min() * (1 - np.geomspace(1, 1e-3, 40))
        fits = [cls(k=erlang.best_shape(samples - s), mean=mean, shift=s) for s in shifts]
        return max(fits, key=log_likelihood)

    @property
    def rate(self) -> float:
        return self.k / (self.mean - self.shift)

    def cdf(self, x: Floats) -> Floats:
        return super().cdf(x - self.shift)

    def pdf(self, x: Floats) -> Floats:
        return super().pdf(x - self.shift)

    def quantile(self, p: Floats, upper: bool = False) -> Floats:
        return self.shift + super().quantile(p, upper)

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return self.shift + super().sample(rng, size)


class Lognormal(Unimodal):
    """A duration whose logarithm is normal."""

    mean: float = setting(..., "Mean duration.", unit="s", symbol="μ", gt=0, le=1e7)
    sigma: float = setting(..., "Standard deviation of the duration's logarithm.", gt=0, le=3)

    @classmethod
    def fit(cls, samples: Floats, settings: FitSettings) -> Self:
        # As for the Erlang, the mean is the sample's: the timetable is built from it.
        sigma = np.clip(np.log(samples).std(), erlang.MAX_SHAPE**-0.5, 3)
        return cls(mean=samples.mean(), sigma=sigma)

    @property
    def sd(self) -> float:
        return self.mean * np.expm1(self.sigma**2) ** 0.5

    def _score(self, x: Floats) -> Floats:
        return np.log(np.maximum(x, 1e-300) / self.mean) / self.sigma + self.sigma / 2

    def cdf(self, x: Floats) -> Floats:
        return ndtr(self._score(x))

    def pdf(self, x: Floats) -> Floats:
        scale = np.maximum(x, 1e-300) * self.sigma * np.sqrt(2 * np.pi)
        return np.exp(-(self._score(x) ** 2) / 2) / scale

    def quantile(self, p: Floats, upper: bool = False) -> Floats:
        score = -ndtri(p) if upper else ndtri(p)
        return self.mean * np.exp(self.sigma * score - self.sigma**2 / 2)


class Branch(Erlang):
    """One Erlang of a mixture."""

    weight: float = setting(..., "Probability of this branch.", symbol="α", gt=0, le=1)


class HyperErlang(Distribution):
    """A mixture of Erlangs."""

    branches: tuple[Branch, ...] = setting(..., "The Erlangs, each with its weight.", min_length=1)

    @model_validator(mode="after")
    def _weights_sum_to_one(self) -> Self:
        total = sum(branch.weight for branch in self.branches)
        if abs(total - 1) > 0.011:  # people write three thirds as 0.33
            raise ValueError(f"the weights of the branches sum to {total:g}; make them sum to 1.")
        return self

    @classmethod
    def fit(cls, samples: Floats, settings: FitSettings) -> Self:
        return cls._of(erlang.best_mixture(samples, settings.branches))

    def refit(self, samples: Floats) -> Self:
        rows = [(branch.weight, branch.k, branch.mean) for branch in self.branches]
        start = erlang.Mixture(*np.array(rows).T)
        return self._of(erlang.improve(samples, start, steps=50))

    @classmethod
    def _of(cls, mixture: erlang.Mixture) -> Self:
        rows = list(zip(mixture.weights, mixture.shapes, mixture.means, strict=True))
        rows.sort(key=lambda row: row[1:])
        branches = tuple(Branch(weight=weight, k=round(k), mean=mean) for weight, k, mean in rows)
        return cls(branches=branches)

    def parts(self) -> list[tuple[float, Unimodal]]:
        total = sum(branch.weight for branch in self.branches)
        return [(branch.weight / total, branch) for branch in self.branches]

    @property
    def mean(self) -> float:
        return sum(weight * part.mean for weight, part in self.parts())

    @property
    def sd(self) -> float:
        variance = sum(
            weight * (part.sd**2 + (part.mean - self.mean) ** 2) for weight, part in self.parts()
        )
        return variance**0.5

    def cdf(self, x: Floats) -> Floats:
        return np.sum([weight * part.cdf(x) for weight, part in self.parts()], axis=0)

    def pdf(self, x: Floats) -> Floats:
        return np.sum([weight * part.pdf(x) for weight, part in self.parts()], axis=0)

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        weights, parts = zip(*self.parts(), strict=True)
        counts = rng.multinomial(size, weights)
        draws = [part.sample(rng, count) for part, count in zip(parts, counts, strict=True)]
        return rng.permutation(np.concatenate(draws))


FAMILIES: dict[str, type[Distribution]] = {
    "erlang": Erlang,
    "hyper-erlang": HyperErlang,
    "lognormal": Lognormal,
    "shifted-erlang": ShiftedErlang,
}
_DEFAULTS = FitSettings()
