"""What spherical waves, coupling and fitted beams cost, as ratios to the plain run."""

from common import fastest, table

import beamlink

STATISTIC = {"run.engine": "statistic", "run.frames": 500_000}
RUNS = {
    "the default": {},
    "`statistic` engine": STATISTIC,
    "`exact` engine": {"run.engine": "exact"},
    "`exact`, from 2 to 10 m": {"run.engine": "exact", "users.distance_m": [2, 10]},
    "256 elements, `statistic`": STATISTIC | {"array.elements": 256},
    "8 × 8, `statistic`": STATISTIC | {"array.elements": [8, 8]},
    "clusters, `statistic`": STATISTIC | {"channel.model": "clustered", "run.frames": 50_000},
}
SPHERICAL, DIPOLES = {"array.wavefront": "spherical"}, {"array.coupling": "dipoles"}
ARRAYS = {"plain": {}, "spherical": SPHERICAL, "dipoles": DIPOLES, "both": SPHERICAL | DIPOLES}
FITS = {
    "64 elements": {},
    "8 × 8, users below": {"array.elements": [8, 8], "users.elevation_deg": [-30, 0]},
    "two-bit constant modulus": {"beams.phase_bits": 2, "beams.constant_modulus": True},
}


def ratios(keys: dict) -> list[str]:
    times = fastest(
        {name: lambda array=array: beamlink.run(keys | array) for name, array in ARRAYS.items()}
    )
    return [f"{each / times['plain']:.2f}×" for each in list(times.values())[1:]]


if __name__ == "__main__":
    table(["run", *list(ARRAYS)[1:]], [[name, *ratios(keys)] for name, keys in RUNS.items()])
    fitted = {"beams.method": "least-error"}
    designs = {
        name: lambda keys=keys: beamlink.design(keys | fitted) for name, keys in FITS.items()
    }
    times = fastest(designs | {"run": beamlink.run})
    table(
        ['`design` with `"least-error"`', "seconds", "over the default run"],
        [[name, f"{times[name]:.2f}", f"{times[name] / times['run']:.2f}×"] for name in FITS],
    )
