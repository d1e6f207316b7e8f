"""Every method, by id. A method's parameter model feeds validation, OpenAPI, the command line and the page."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from solvers.auto.method import AUTO
from solvers.methods.baselines.direct import CORRELATION, NETWORK_DECONVOLUTION
from solvers.methods.baselines.sigrep import GL_SIGREP
from solvers.methods.lagged.method import LAGGED
from solvers.methods.markov.laplacian import LAPLACIAN_PRECISION
from solvers.methods.markov.lasso.methods import GLASSO, LVGL
from solvers.methods.markov.precision import SPARSE_PRECISION
from solvers.methods.method import Method
from solvers.methods.regression.method import REGRESSION
from solvers.methods.smooth.methods import GSM, GSM_GL, GSM_LO, GSM_LR
from solvers.methods.smooth_stationary.methods import GSM_ST_GL, GSM_ST_LR
from solvers.methods.stationary.commutator.bsum import GST_RW_FACT
from solvers.methods.stationary.commutator.methods import GST, GST_RW
from solvers.methods.stationary.commutator.no_hidden import GST_NH
from solvers.methods.stationary.whitened.methods import WHITENED, WHITENED_HIDDEN
from solvers.methods.trained.method import TRAINED

_ALL: list[Method[Any]] = [
    AUTO,
    TRAINED,
    REGRESSION,
    LAGGED,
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
