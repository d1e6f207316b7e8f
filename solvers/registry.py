"""Every method, by id. A method's parameter model feeds validation, OpenAPI, the command line and the page."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from solvers.baselines.direct import CORRELATION, NETWORK_DECONVOLUTION
from solvers.method import Method
from solvers.smooth.methods import GSM, GSM_GL, GSM_LO, GSM_LR

_ALL: list[Method[Any]] = [
    GSM,
    GSM_LO,
    GSM_LR,
    GSM_GL,
    CORRELATION,
    NETWORK_DECONVOLUTION,
]
METHODS: Mapping[str, Method[Any]] = MappingProxyType({method.id: method for method in _ALL})
