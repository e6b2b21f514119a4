"""The figures by which a law is tuned, each with its unit, bounds and meaning."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import NamedTuple


class Parameter(NamedTuple):
    """One tunable figure. `drawbar study tune` searches between its bounds."""

    default: float
    low: float
    high: float
    unit: str = ""
    meaning: str = ""


# fmt: off
PARAMETERS: dict[str, Parameter] = {
    "slack_noise_m_per_s": Parameter(0.08, 0.02, 0.3, "m/s",
        "How far, over a second, slack takes the helper's speed from that of 50 vehicles ahead"),
    "look_ahead_s": Parameter(10.0, 0.0, 25.0, "s",
        "How early the helper meets a change of load"),
    "speed_holding": Parameter(1.9, 0.0, 3.0, "",
        "The effort against a drift in speed, over the helper's share of its inertial force"),
    "slack_damping_per_s": Parameter(0.074, 0.0, 0.3, "1/s",
        "How hard it pulls towards the front part's speed"),
    "slack_easing_m_per_s2": Parameter(0.027, 0.0, 0.06, "m/s²",
        "How hard it begins to run the rear part's slack in or out, before the grades do"),
    "crest_share": Parameter(0.53, 0.0, 1.0, "",
        "The share that it takes of the tension from a crest or sag under the front part"),
    "balance": Parameter(1.0, 0.0, 1.5, "",
        "With the radio, the share that it takes of the front part's force beyond the rear part's"),
    "take_first": Parameter(0.25, 0.0, 1.0, "",
        "With the radio, the extra share that it takes of the driver's recent change of effort"),
    "margin": Parameter(0.17, 0.0, 1.0, "",
        "With no radio, the most that it gives beside an idle lead, over its largest pull"),
    "build_up_s": Parameter(12.0, 0.0, 30.0, "s",
        "The lag with which its effort grows, at the usual uncertainty"),
    "back_off_s": Parameter(0.78, 0.0, 12.0, "s",
        "The lag with which its effort falls"),
}
# fmt: on
"""The parameters of the adaptive law, which drives in the modes `autonomous` and `assisted`."""

# Stored scenarios and recordings may still give these, so they are passed over and not refused.
# For the same reason, no bound above may ever be narrowed.
RETIRED = frozenset(
    {
        *("brake_caution", "flat_out", "holding_band_m_per_s2", "smoothing_s"),
        *("speed_return_per_s", "trust", "unseen_grade_permille"),
    }
)


def in_use(given: Mapping[str, float]) -> dict[str, float]:
    """Return the values given for the adaptive law, less those that it no longer has."""
    return {name: value for name, value in given.items() if name not in RETIRED}


def declared_by(law: object) -> dict[str, Parameter] | None:
    """Return the `PARAMETERS` of a user's law class, or None if it declares none."""
    declared = getattr(law, "PARAMETERS", None)
    if declared is None:
        return None
    if not isinstance(declared, Mapping):
        raise ValueError("PARAMETERS must be a dict from names to controller.Parameter")
    for name, each in declared.items():
        if not (isinstance(name, str) and name.isidentifier() and isinstance(each, Parameter)):
            raise ValueError(f"PARAMETERS[{name!r}] must be a plain name's controller.Parameter")
        numbers = all(isinstance(number, int | float) for number in each[:3])
        if not (numbers and each.low <= each.default <= each.high):
            raise ValueError(f"PARAMETERS[{name!r}] needs numbers with low <= default <= high")
    return dict(declared)


def complaint(declared: Mapping[str, Parameter], name: str, value: float) -> str | None:
    """Return what is wrong with one given value, if anything."""
    if name not in declared:
        near = get_close_matches(name, declared, 1)
        hint = f"did you mean {near[0]}?" if near else f"it has {', '.join(declared) or 'none'}"
        return f"the law has no such parameter; {hint}"
    _, low, high, unit, _ = declared[name]
    if not low <= value <= high:
        return f"must be from {low:g} to {f'{high:g} {unit}'.rstrip()}, not {value:g}"
    return None


def with_defaults(
    declared: Mapping[str, Parameter], given: Mapping[str, float]
) -> dict[str, float]:
    """Return every declared parameter's value. Raise ValueError for a bad one among those given."""
    for name, value in given.items():
        if cause := complaint(declared, name, value):
            raise ValueError(f"parameter {name}: {cause}")
    return {name: float(given.get(name, each.default)) for name, each in declared.items()}
