"""The two-dimensional random-bond Ising model, and an optimal decoder for planar codes.

`run` computes a job, `read` and `resample` give its results as pandas tables, and `analyze` fits
them. `exact` solves one sample of your own, and `Decoder` decodes your own syndromes.
"""

from ._commands import analyze, exact, read, resample, run
from ._decoder import Decoder, sinter_decoders
from ._messages import Error, InputError, ResultWarning
from ._native import VERSION as __version__

__all__ = [
    "Decoder",
    "Error",
    "InputError",
    "ResultWarning",
    "__version__",
    "analyze",
    "exact",
    "read",
    "resample",
    "run",
    "sinter_decoders",
]
