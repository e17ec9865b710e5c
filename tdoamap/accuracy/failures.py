"""The loss of one receiver: in each cell, of that one in view which makes σ_y worst."""

import numpy as np

from tdoamap.accuracy.budget import Budget

# Losses this close count as equal. In a symmetric fleet, rounding alone would otherwise choose
# between them, and differently from one block of cells to another.
_TIE = 1e-9


@np.errstate(all="ignore")
def assumed(whole: Budget) -> Budget:
    """The budget that the model asks for: the whole system's, or that after the worst loss.

    A loss that leaves no fix is the worst of all. Of equal losses, the first listed is taken.
    """
    if not whole.model.failures:
        return whole
    # Number the receivers in view of each cell from 1. Trying the loss of each number then takes
    # as many passes as there are receivers in view, and not as there are in the fleet.
    ranks = np.cumsum(whole.seen, axis=0, dtype=np.int32) * whole.seen
    most = int(whole.visible.max(initial=0))
    if most <= whole.model.needed:
        return whole.without(ranks == 1)
    errors_m2 = np.empty((most, *whole.visible.shape))
    for index in range(most):
        rest = whole.without(ranks == index + 1)
        error_m2 = rest.random_m2 * rest.mask
        error_m2 = np.where(np.isnan(error_m2), np.inf, error_m2)
        errors_m2[index] = np.where(index < whole.visible, error_m2, -np.inf)
    worst = np.argmax(errors_m2 >= errors_m2.max(axis=0) * (1 - _TIE), axis=0)
    return whole.without(ranks == worst + 1)
