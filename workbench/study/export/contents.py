"""What every format says, apart from how it is written."""

import numpy as np

from ... import text
from ...design.gain_text import Gains, all_rounded, written_realizations
from ...design.result import Design, digits_of, gains_as_text
from ...design.trial import has_deviation
from ...errors import InputError, on_screen
from ...linalg.arrays import Array
from ...loop.loop import ILL_POSED, Loop, controller_of
from ...loop.simulation.implementation import Implementation
from ...model.plant import Plant, sensors_of, time_base_of
from ..snapshot import Snapshot

Cells = list[list[str]]


def remarks(study: Snapshot) -> list[str]:
    """What a reader must know before using the numbers."""
    design, found = study.design, [f"Method: {study.title}.", *study.plant.notes]
    failure = on_screen(study.failure or "")
    if design is None:
        where = " for the plant at which the controller is frozen" if study.frozen else ""
        return [*found, f"There is no design{where}. {failure}"]
    notes = [on_screen(note) for note in design.notes]
    if study.failure:
        found.append(f"The design failed, and this is the nearest one. {failure}")
        # A note may begin by repeating the failure.
        notes = [rest for x in notes if (rest := x.removeprefix(failure).strip())]
    if study.off_design:
        found += [_frozen_at(design.plant, study.plant), _verdict_of_trial(study)]
        found += [f"On the plant that it was designed for: {note}" for note in notes]
    else:
        if study.frozen:
            own = ", and this is the plant it was designed for" if design.ok else ""
            found.append(f"The controller is frozen{own}.")
        found.append(f"The loop is {'stable' if design.internally_stable else 'not stable'}.")
        found += notes
    if controller_of(design.loop).open_loop:
        found.append("The controller acts in open loop: nothing is fed back.")
    return list(dict.fromkeys([*found, *_on_sampling(study)]))


def implementation(study: Snapshot) -> Implementation | None:
    """The controller as the Time tab runs it, if that is with a sample time and can be done."""
    sample_time = study.conditions.arguments.get("sample_time")
    if study.loop is None or sample_time is None:
        return None
    try:
        return Implementation.of(study.plant, controller_of(study.loop), sample_time)
    except InputError:
        return None


def _on_sampling(study: Snapshot) -> list[str]:
    sample_time = study.conditions.arguments.get("sample_time")
    if study.loop is None or sample_time is None:
        return []
    every, sampled = f"sampled every {text.number(sample_time)} s", implementation(study)
    if sampled is None:
        return [f"The controller cannot be {every}."]
    return [f"With the controller {every}, the loop is {'' if sampled.stable else 'not '}stable."]


def _frozen_at(nominal: Plant, plant: Plant) -> str:
    changes = [
        f"{name} = {text.number(then.value)} (now {text.number(now.value)})"
        for name, then in nominal.parameters.items()
        if (now := plant.parameters.get(name, then)).value != then.value
    ]
    where = f", with {', '.join(changes)}" if changes else ""
    return f"The controller is frozen. It was designed for another plant{where}."


def _verdict_of_trial(study: Snapshot) -> str:
    if study.trial is None:
        return ILL_POSED
    if not study.trial.internally_stable:
        return "The loop is unstable: the frozen controller does not stabilize this plant."
    if not has_deviation(study.trial):
        return "The loop is stable."
    return f"The loop is stable, and its response is {text.percent(study.trial.deviation)} off."


def legend(design: Design) -> list[str]:
    """What its matrices mean. A method may use a letter otherwise, so each law is compared with
    the controller before it is stated.
    """
    controller, named = controller_of(design.loop), design.matrices
    gains, found = controller.columns(controller.system.D), []

    def is_named(name: str, matrix: Array) -> bool:
        return name in named and np.array_equal(named[name], matrix)

    if not controller.system.n and is_named("F", gains.measured):
        feedforward = " + L d" if controller.disturbances else ""
        found.append(f"The control law is u = F {_measured(design)} + G v{feedforward}.")
    if "Fc" in named and "Lo" not in named:
        found.append(f"The control law is u = F x + {_on_compensator(design, 'x')}.")
    if design.wanted and "Qa" in named:
        found.append("Qa to Qd realize Q, the map from r to u that was designed.")
    if is_named("Kd", controller.system.D):
        found.append(f"Ka to Kd realize the controller, from {controller_inputs(design)} to u.")
    elif is_named("Kd", gains.references) and is_named("Kd", -gains.measured):
        found.append("Ka to Kd realize the controller u = K (r - y).")
    if "Lo" in named and "F" in named:
        found += _on_estimate(design)
    if "Ra" in named:
        found.append(
            f"Ra to Rd realize the detector, from [u; {_measured(design)}] to one residual for "
            "each fault."
        )
    return found


def _on_estimate(design: Design) -> list[str]:
    named = design.matrices
    follows = "Its states follow To x." if "To" in named else "Its states are xe."
    law = "F xe + G v" + (" + L d" if controller_of(design.loop).disturbances else "")
    if "G" not in named:
        law = "F [xe; c], where c is the state of the internal model, which y - v drives"
    elif "Fc" in named:
        law = f"F xe + {_on_compensator(design, 'xe')}"
    elif "N" in named:
        law += " + N e, where e is what the sensors read less what xe predicts"
    return [
        f"An observer with the gain Lo gives xe, the estimate of x. {follows}",
        f"The control law is u = {law}.",
    ]


def _on_compensator(design: Design, state: str) -> str:
    change = "c(k+1)" if design.plant.dt else "c'"
    return f"Fc c + G v, where {change} = Ac c + Bc {state} + Gc v"


def estimator_inputs(design: Design) -> str:
    return "[u; " + controller_inputs(design).partition("; ")[2]


def controller_inputs(design: Design) -> str:
    signals = ["r" if design.wanted else "v", _measured(design)]
    if controller_of(design.loop).disturbances:
        signals.append("d")
    return f"[{'; '.join(signals)}]"


def _measured(design: Design) -> str:
    if reads_sensors(design.loop):
        return "ym"
    return "x" if design.loop.measures == "state" else "y"


def reads_sensors(loop: Loop) -> bool:
    """Whether the controller reads sensors that are not y."""
    return loop.measures == "sensors" and loop.plant.sensors is not None


def on_sensors(plant: Plant, M: str, N: str) -> list[str]:
    """What is measured, in a format's own names for M and N."""
    if plant.sensors is None:
        return []
    names = ", ".join(plant.sensor_names) or "nothing"
    return [f"The sensors read ym, which is {M} x + {N} u: {names}."]


def plant_matrices(plant: Plant) -> dict[str, Array]:
    """E is named Ed, since MATLAB's E is a descriptor matrix."""
    found = {"A": plant.A, "B": plant.B, "C": plant.C, "D": plant.D}
    if plant.E.size:
        found["Ed"] = plant.E
    if own := sensors_of(plant):
        found |= {"sensors": own.M.values, "sensor_feedthrough": own.N.values}
    return found


def written_gains(design: Design) -> Gains:
    """With the digits that keep the poles and the response. A realization gets six at least."""
    named, digits = design.matrices, digits_of(design).needed
    if controller_of(design.loop).system.n:
        digits = max(6, digits)
    realized = {name: x for name, x in named.items() if f"{name[0]}a" in named}
    found = all_rounded(named, digits)
    found |= written_realizations(realized, digits, time_base_of(design.plant))
    return found | {name: x for name, x in gains_as_text(design, digits).items() if name in found}


def printable_lines(words: str) -> list[str]:
    return ["".join(x if x.isprintable() else " " for x in line) for line in words.splitlines()]
