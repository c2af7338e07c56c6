"""The largest inputs that beamlink accepts. Each is checked before anything is allocated."""

MAX_ELEMENTS = 4096
MAX_APERTURE_WAVELENGTHS = 4096
MAX_CODEWORDS = 16_384
MAX_SLOTS = 1024
MAX_PILOT_LENGTH = 10_000_000
MAX_USERS = 10_000
MAX_FRAMES = 10**12
MAX_SWEEP_POINTS = 100_000
MAX_FILE_BYTES = 256 * 2**20
MAX_WORKERS = 1024
MAX_PANEL_WAVELENGTHS2 = 2048  # Width times height, each counted as at least 4.
MAX_LAYOUT_SIZE = 2**18  # The same times the elements, if they are at any positions.
MAX_TRACED_USERS = 100_000
MAX_DENSE_ELEMENTS = 1024  # For coupling, calibration and fitted beams, which take whole matrices.
