"""Several places that can fail, in series."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from wearout.lifetime_models.model import POWER_CYCLING, Floats, LifetimeModel, UsualTests


def _merged(sentences: Mapping[str, Iterable[str]]) -> list[str]:
    """List each sentence once, headed by the sites that it is about unless it is about all."""
    about: dict[str, list[str]] = {}
    for site, own in sentences.items():
        for sentence in own:
            about.setdefault(sentence, []).append(site)
    return [
        sentence if len(sites) == len(sentences) else f"{', '.join(sites)}: {sentence}"
        for sentence, sites in about.items()
    ]


class Series(LifetimeModel):
    """A module that fails when any of its sites does.

    Each site gathers its own damage, so Miner's sum is taken for each of `sites()`. The model's own
    cycles to failure are those of the site that such cycles break first. Its tested range is what the sites
    have in common, or else the range that spans them.
    """

    def __init__(self, sites: Mapping[str, LifetimeModel], parameters: Mapping[str, Any]) -> None:
        first = next(iter(sites.values()))
        tested = {}
        for key in dict.fromkeys(key for site in sites.values() for key in site.tested):
            lows, highs = zip(*(s.tested[key] for s in sites.values() if key in s.tested), strict=True)
            tested[key] = (max(lows), min(highs)) if max(lows) <= min(highs) else (min(lows), max(highs))
        super().__init__(
            first.name,
            first.title,
            first.source,
            parameters,
            tested,
            _merged({name: site.assumptions() for name, site in sites.items()}),
            _merged({name: site.caveats() for name, site in sites.items()}),
        )
        self._sites = dict(sites)
        self.elastic_k = min(site.elastic_k for site in sites.values())
        self.swing_exponent = self._measure_swing_exponent()

    def sites(self) -> dict[str, LifetimeModel]:
        return dict(self._sites)

    def outside(
        self, swing_k: Any, mean_c: Any, heating_s: Any, usual: UsualTests = POWER_CYCLING
    ) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for site in self._sites.values():
            for key, flags in site.outside(swing_k, mean_c, heating_s, usual).items():
                found[key] = np.asarray(found.get(key, False) | flags)
        return found

    def _cycles(self, swing_k: Floats, mean_c: Floats, heating_s: Floats) -> Floats:
        least: Floats = np.min([site(swing_k, mean_c, heating_s) for site in self._sites.values()], axis=0)
        return least


def in_series(sites: Mapping[str, LifetimeModel], parameters: Mapping[str, Any]) -> LifetimeModel:
    """Join all `sites` into one model. A lone site without a name is that model itself."""
    return sites[""] if list(sites) == [""] else Series(sites, parameters)
