"""Every method, by id. A method's parameter model feeds validation, OpenAPI, the command line and the page."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from solvers.auto.method import AUTO
from solvers.baselines.direct import CORRELATION, NETWORK_DECONVOLUTION
from solvers.baselines.sigrep import GL_SIGREP
from solvers.likelihood.methods import GLASSO, LVGL
from solvers.markov.laplacian import LAPLACIAN_PRECISION
from solvers.markov.precision import SPARSE_PRECISION
from solvers.method import Method
from solvers.smooth.methods import GSM, GSM_GL, GSM_LO, GSM_LR
from solvers.smooth_stationary.methods import GSM_ST_GL, GSM_ST_LR
from solvers.stationary.bsum import GST_RW_FACT
from solvers.stationary.methods import GST, GST_RW
from solvers.stationary.no_hidden import GST_NH
from solvers.whitened.methods import WHITENED, WHITENED_HIDDEN

_ALL: list[Method[Any]] = [
    AUTO,
    WHITENED,
    WHITENED_HIDDEN,
    SPARSE_PRECISION,
    LAPLACIAN_PRECISION,
    GSM,
    GSM_LO,
    GSM_LR,
    GSM_GL,
    GSM_ST_LR,
    GSM_ST_GL,
    GST,
    GST_RW,
    GST_RW_FACT,
    LVGL,
    GST_NH,
    GLASSO,
    GL_SIGREP,
    CORRELATION,
    NETWORK_DECONVOLUTION,
]
METHODS: Mapping[str, Method[Any]] = MappingProxyType({method.id: method for method in _ALL})
