"""Measure what the best constant answer earns: python validation/guessing.py [ID]... [OPTIONS]

Cases are drawn from each regime in turn and solved by the reference. Each answer is tried as the
constant, cut to length where a parameter sets the length, and a quantity that equals a parameter
counts as guessed every time. "Alike" is the weighted mean over the quantities if each case counts
on its own. With --marked, a version 2 question is prepared too: "marked" is what the best of those
answers and of the public ones, chosen with hindsight, earns on its hidden cases and an own case.
"""

import argparse
import time
from collections.abc import Sequence

from threadpoolctl import threadpool_limits

from vibref import ConvergenceError
from vibref_exercises import Answer, Exercise, catalogue
from vibref_validation._io.format_values import plain, short
from vibref_validation.grading._questions.assignment import NEWEST, Assignment, Question
from vibref_validation.grading._questions.cases import make_key, own_case
from vibref_validation.grading._questions.guessing import (
    MOST_GUESSED,
    best_constant,
    echoed,
    repeats,
)
from vibref_validation.grading._questions.marking_scheme import scheme_of


def measure(exercise: Exercise, draws: int, as_marked: bool) -> None:
    """Print what a guess earns on the exercise, and on each quantity where it earns anything."""
    cases: list[tuple[Answer, Answer]] = []
    start = time.process_time()
    for number in range(max(draws, len(exercise.regimes))):
        case = plain(exercise.draw(f"guessing/{number}", number))
        try:
            known = [answer for other, answer in cases if other == case]
            cases.append((case, known[0] if known else plain(exercise.solve(**case))))
        except ConvergenceError as error:
            print(f"{exercise.id} has no answer at {short(case)}: {error}")
    seconds = (time.process_time() - start) / max(len(cases), 1)
    earned, lines = 0.0, []
    for name, quantity in exercise.quantities.items():
        echo = echoed(quantity, name, cases)
        fraction = 1.0 if echo else best_constant(quantity, [answer[name] for _, answer in cases])
        earned += quantity.weight * fraction
        remarks = f", equals {echo}" * bool(echo) + ", weighs nothing" * (not quantity.weight)
        lines += [f"    {name} {fraction:.0%}{remarks}"] * bool(fraction)
    earned /= sum(quantity.weight for quantity in exercise.quantities.values()) or 1
    head = f"{exercise.id}: alike {earned:.0%}"
    if as_marked:
        earned = marked(exercise, [answer for _, answer in cases])
        head += f", marked {earned:.0%}"
    verdict = "not homework" if exercise.not_homework else "TOO MUCH" * (earned >= MOST_GUESSED)
    head += f" ({len(cases)} cases, {seconds:.2f} s each) {verdict}"
    print(head.rstrip(), *lines, sep="\n", flush=True)


def marked(exercise: Exercise, guesses: Sequence[Answer]) -> float:
    """The fraction of a question's points that the best guess at each quantity earns."""
    quantities = exercise.quantities
    names = tuple(name for name in quantities if quantities[name].weight) or tuple(quantities)
    question = Question(exercise.id, 1, names, "answer", 1, version=NEWEST)
    key = make_key(Assignment("", "a seed", (question,)), question)
    cases = [own_case("a seed", question, key, "a student"), *key.hidden]
    right = {
        name: max(
            sum(repeats(quantities[name], guess[name], case.expected[name]) for case in cases)
            for guess in (*guesses, *(case.expected for case in key.public))
        )
        for name in names
    }
    return scheme_of(question, key).fraction(right, len(cases))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ids", nargs="*", help="ids or beginnings of ids; all by default")
    parser.add_argument("--draws", type=int, default=20, help="cases of a quick exercise, or 0")
    parser.add_argument("--slow-draws", type=int, default=6, help="cases of a slow one, or 0")
    parser.add_argument("--marked", action="store_true", help="prepare and mark a question too")
    options = parser.parse_args()
    with threadpool_limits(1):
        for exercise in catalogue(*options.ids):
            if draws := options.slow_draws if exercise.slow else options.draws:
                measure(exercise, draws, options.marked)


if __name__ == "__main__":
    main()
