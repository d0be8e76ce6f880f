"""The optimum of any small monotone function, by trying subsets from the cheapest up."""

import heapq

from oracles.optima.problem import Optimum, Problem


def enumerate_covers(problem: Problem) -> Optimum:
    """Decide the elements heaviest first, and always extend the cheapest partial choice.

    Each waiting choice falls short, and would reach the target with all undecided elements.
    """
    order = sorted(range(len(problem.weights)), key=lambda at: -problem.weights[at])
    best = _without_spares(problem, order)
    ceiling, lightest = problem.cost_of(best), min(problem.weights)
    waiting: list[tuple[float, int, tuple[int, ...]]] = [(0.0, 0, ())]
    while waiting and waiting[0][0] + lightest < ceiling:
        if problem.seconds_left() <= 0:
            return problem.outcome(best, waiting[0][0] + lightest)
        cost, decided, chosen = heapq.heappop(waiting)
        if decided == len(order):  # Only a noisy f gets here.
            continue
        taken = (*chosen, order[decided])
        if (taken_cost := problem.cost_of(taken)) < ceiling:
            if problem.reached_by(taken):
                best, ceiling = list(taken), taken_cost
            else:
                heapq.heappush(waiting, (taken_cost, decided + 1, taken))
        if problem.reached_by((*chosen, *order[decided + 1 :])):
            heapq.heappush(waiting, (cost, decided + 1, chosen))
    return problem.outcome(best)


def _without_spares(problem: Problem, order: list[int]) -> list[int]:
    kept = set(order)
    for element in order:
        if problem.seconds_left() <= 0:
            break
        if problem.reached_by(kept - {element}):
            kept.remove(element)
    return sorted(kept)
