def alone(problem, run, *, unused: int = 0):
    return [[order] for order in range(problem.size)]
