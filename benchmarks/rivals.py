"""`evaluate` against two libraries that go point by point. They need Python 3.12 or later."""

import numpy as np
from ewgeo.tdoa import TDOAPassiveSurveillanceSystem
from ewgeo.utils.covariance import CovarianceMatrix
from ewgeo.utils.perf import compute_crlb_gaussian
from gri_utils.conversion import xyz_enu_rotation
from gri_utils.least_squares import predicted_covariance
from gri_utils.observables import tdoa_with_gradient

import tdoamap
from benchmarks import literal
from benchmarks.tools import HALF_MILLION, PAPER, race, same, show

LIGHT_M_S = 299_792_458.0
# With three satellites, two differences with these range errors give the all-pairs answer.
VARIANCE = literal.POSITION_SIGMA_M**2 + literal.TIMING_SIGMA_M**2 / 3


def with_gri(points):
    covariance = (np.diag(VARIANCE[:2]) + VARIANCE[2]) / LIGHT_M_S**2
    first, second, last = literal.POSITIONS_M
    values = []
    for point in points:
        rows = np.array([tdoa_with_gradient(point, each, last)[1] for each in (first, second)])
        plane = xyz_enu_rotation(point, geocentric=True)[:2]
        values.append(np.sqrt(np.trace(predicted_covariance(rows @ plane.T, covariance))))
    return values


def with_ewgeo(points):
    system = TDOAPassiveSurveillanceSystem(
        literal.POSITIONS_M.T, CovarianceMatrix(np.diag(VARIANCE)), variance_is_toa=False
    )

    # The height is known, so the Jacobian is projected on the tangent plane.
    def jacobian(point):
        return xyz_enu_rotation(point, geocentric=True)[:2] @ system.jacobian(point).reshape(3, -1)

    return [
        np.sqrt(np.trace(each.cov))
        for each in compute_crlb_gaussian(points.T, jacobian, system.cov)
    ]


def main():
    scenario, (lat, lon) = tdoamap.load(PAPER), HALF_MILLION

    def ours():
        return tdoamap.evaluate(scenario, lat, lon, ["sigma_y"])["sigma_y"]

    sample = np.flatnonzero(np.isfinite(ours()))[::100]
    points = literal.RADIUS_M * literal.frames(lat, lon)[..., 2].reshape(-1, 3)[sample]
    times, (values, *theirs) = race(
        ours, lambda: with_gri(points), lambda: with_ewgeo(points), rounds=7
    )
    for each in theirs:
        same(values.ravel()[sample], each)
    rate, gri, ewgeo = values.size / times[0], len(points) / times[1], len(points) / times[2]
    ratio = rate / max(gri, ewgeo)
    detail = f"{rate / 1e6:.1f} million cells/s; gri-utils {gri:,.0f}, ewgeo {ewgeo:,.0f}"
    show("`sigma_y`, against the faster library", f"{ratio:.0f}×", "400×", ratio >= 400, detail)


if __name__ == "__main__":
    main()
