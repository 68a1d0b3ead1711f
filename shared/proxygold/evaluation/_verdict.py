"""Which model the held-out evidence supports, in plain words."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from proxygold._feedback import counted
from proxygold.evaluation._comparison import Scored
from proxygold.evaluation._held_out import CONSTANT
from proxygold.evaluation._measures import interval
from proxygold.glm._folds import informative_units
from proxygold.transfer._fit import FEW_EVENTS

# Simplest first: the fewer things learned from the gold rows, the fewer that can be wrong.
DESCRIPTIONS = {
    "proxy": "the proxy site's model, unchanged",
    "recalibrated": "the proxy site's model, recalibrated to this site",
    "joint": "the proxy site's model with a sparse correction (joint)",
    "gold": "a model fitted on this site's rows alone (gold)",
    "average": "the average of this site's model and the proxy's",
    "blend": "the blend of corrections",
}


@dataclass(frozen=True)
class Verdict:
    finding: Literal["supported", "no_signal", "too_few_events"]
    method: str | None  # the one supported
    proxy_useful: bool | None  # None when the events are too few to tell
    headline: str
    reasons: tuple[str, ...]

    def __str__(self) -> str:
        return " ".join([self.headline, *self.reasons])


def verdict(scored: Scored) -> Verdict:
    """The simplest method that is not clearly behind the best one."""
    y, groups = scored.y, scored.groups
    per_patient = y if groups is None else np.bincount(groups, y) / np.bincount(groups)
    if (scarce := informative_units(per_patient, scored.family)) < FEW_EVENTS:
        kind = {"binomial": " with the rarer outcome", "poisson": " with a count above zero"}
        have = counted(scarce, "patient") + kind.get(scored.family.name, "")
        reason = f"With {have}, any ranking of models is mostly chance; {FEW_EVENTS} is the least."
        return Verdict("too_few_events", None, None, "Too few events to tell.", (reason,))

    useful, best = _proxy_is_useful(scored), scored.best
    reasons = [] if useful else ["The proxy's score is of no evident use at this site."]
    if scored.gain(best, CONSTANT).low <= 0:
        reasons.append("No model clearly beats giving every patient the average outcome.")
        return Verdict("no_signal", None, useful, "Use none of these models yet.", tuple(reasons))

    order = [method for method in DESCRIPTIONS if method in scored.eta]
    if not useful:
        order.sort(key=lambda method: (method != "gold", method in ("proxy", "recalibrated")))
    choice = next(m for m in order if m == best or scored.gain(best, m).low <= 0)
    reasons += _reasons(scored, choice, best)
    headline = f"The evidence supports {DESCRIPTIONS[choice]}."
    return Verdict("supported", choice, useful, headline, tuple(reasons))


def _proxy_is_useful(scored: Scored) -> bool:
    """Whether the score ranks patients the right way round, by more than chance."""
    if "proxy" not in scored.eta:
        return "recalibrated" in scored.eta and scored.gain("recalibrated", CONSTANT).low > 0
    centred = scored.eta["proxy"] - scored.eta["proxy"].mean()
    return interval(centred * (scored.y - scored.y.mean()), scored.groups).low > 0


def _reasons(scored: Scored, choice: str, best: str) -> list[str]:
    total = scored.deviance(CONSTANT).mean()

    def explained(method: str) -> str:
        return f"{scored.gain(method, CONSTANT).mean / total:.0%}"

    reasons = [
        f"On patients it had not seen, it explains {explained(choice)} of the variation in outcome."
    ]
    if choice != "proxy" and "proxy" in scored.eta:
        worse = scored.gain("proxy", CONSTANT).mean < 0
        did = "does worse than the average outcome" if worse else f"explains {explained('proxy')}"
        reasons.append(f"The proxy site's model, unchanged, {did}.")
    if choice != best:
        reasons.append(
            f'The method "{best}" scored {explained(best)}, but its lead could be chance, so the '
            "simpler model is preferred."
        )
    return reasons
