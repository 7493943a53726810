"""Checking that the reference still gives the frozen values."""

from vibref_exercises import Exercise
from vibref_validation._judging.judge import judge
from vibref_validation.baseline._frozen import Case


def drift(exercise: Exercise, case: Case) -> list[str]:
    """Solve a frozen case again, and list the ways in which the result has changed.

    Parameters
    ----------
    exercise : Exercise
        The exercise as it is today.
    case : Case
        One of its frozen cases.

    Returns
    -------
    list of str
        A line for each changed value, unit, tolerance or verdict. It is empty if none changed.
    """
    answer, lines = exercise.solve(**case.parameters), []
    for name in {**exercise.quantities, **case.quantities}:
        now, frozen = exercise.quantities.get(name), case.quantities.get(name)
        if now is None or frozen is None:
            lines.append(f"{name} is {'not frozen' if now else 'frozen, but gone'}")
        elif (now.unit, now.tolerance, now.match) != (frozen.unit, frozen.tolerance, frozen.match):
            lines.append(f"{name} has another unit, tolerance or way of matching")
        elif not (judgement := judge(frozen.quantity, frozen.value, answer[name])).passed:
            lines.append(f"{name}: {judgement}")
    claimed = {
        (claim.quantity, claim.where, claim.verdict, text)
        for claim in exercise.printed.claims
        for text in claim.text
    }
    lines += [
        f"{item['where']} no longer has {item['text']} as {item['verdict']}"
        for item in case.printed
        if (item["quantity"], item["where"], item["verdict"], item["text"]) not in claimed
    ]
    return [f"{case.exercise} {case.name}: {line}" for line in lines]
