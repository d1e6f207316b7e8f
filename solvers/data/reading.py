"""From a request whose shape is known to be right to a dataset."""

from itertools import compress

import numpy as np

from solvers.arrays import Array
from solvers.contract.errors import InputError
from solvers.contract.options import MOST_CODES, Preprocess, Request
from solvers.contract.result import Notice
from solvers.contract.wording import listing, quote
from solvers.data import oddities
from solvers.data.covariance import semidefinite, symmetrised, varying_nodes
from solvers.data.dataset import Dataset
from solvers.data.flaws.codes import find_codes
from solvers.data.flaws.columns import present_rows
from solvers.data.flaws.dependence import find_dependences
from solvers.data.gaps import settle_gaps, varying_signals
from solvers.data.mending import UNMENDED, Finding, Mended, Mender, Mending, only_stated
from solvers.data.moments import Moments, SignalMoments
from solvers.data.names import node_names

# With fewer samples to spare than this, columns depend on each other by chance.
SPARE_SAMPLES = 5


def read_dataset(request: Request, mending: Mending) -> Dataset:
    if request.kind == "covariance":
        return _from_covariance(request)
    return _Signals(request, mends=mending != "none").under(mending)


class _Signals:
    """Settles what all methods share, the gaps and the nodes, and then mends as each method wants."""

    def __init__(self, request: Request, *, mends: bool) -> None:
        options, self._nodes, self._mends = request.options, node_names(request), mends
        self._asked, self._findings = options.preprocess, list[Finding]()
        sent = request.matrix.T if options.layout == "nodes_by_samples" else request.matrix
        codes = self._codes(sent)
        coded = np.where(np.isin(sent, codes), np.nan, sent) if codes else sent
        signals, missing, self._notices = settle_gaps(coded, self._nodes, self._asked.missing, lenient=mends)
        if options.n_samples not in (None, len(sent), int(present_rows(signals).sum())):
            detail = f"`n_samples` is {options.n_samples}, but the signals have {len(sent)}. Leave it out with signals."
            raise InputError("wrong_sample_count", detail, "/n_samples")
        self._varying = varying_signals(signals)
        self._notices += oddities.covariance_sent_as_signals(sent) + oddities.constant_nodes(
            self._varying, self._nodes, "/signals"
        )
        self._keep(signals)
        dependent = self._set_aside_dependent(signals)
        self._steps = {"missing": missing, "missing_codes": codes, "dependent": dependent}
        self._notices += oddities.singular_covariance(self._moments, self._names, self._moments.n_samples)
        self._mender = Mender(self._signals, self._names, self._asked)
        self._views: dict[Mending | tuple[str, ...], Dataset] = {}

    def under(self, mending: Mending) -> Dataset:
        if mending not in self._views:
            mended = self._mender.mended("linear" if mending == "none" else mending)
            findings, kind = self._findings + mended.findings, tuple(mended.steps.values())
            if mending == "none":
                mended = Mender(self._signals, self._names, only_stated(self._asked)).mended(mending)
            self._views[mending] = self._views[kind] = self._views.get(kind) or self._dataset(mended, findings)
        return self._views[mending]

    def _dataset(self, mended: Mended, findings: list[Finding]) -> Dataset:
        steps = Preprocess.model_validate(self._steps | mended.steps)
        moments = self._moments
        if mended.signals is not self._signals:
            if present_rows(mended.signals).sum() < 2:
                detail = "Too few samples follow each other to be filtered. Set `preprocess.time` to `none`."
                raise InputError("too_few_samples", detail, "/preprocess/time")
            moments = SignalMoments(mended.signals, closed=steps.transform == "clr")
        done = [getattr(steps, finding.option) == finding.value for finding in findings]
        notices = [finding.notice(mended=each) for finding, each in zip(findings, done, strict=True)]
        views, notices = self.under if self._mends else None, notices + self._notices
        return Dataset(self._nodes, self._varying, moments, moments.n_samples, steps, notices, mended, views)

    def _codes(self, sent: Array) -> list[float]:
        if self._asked.missing_codes is not None:
            return self._asked.missing_codes
        codes = find_codes(sent)[:MOST_CODES]
        if codes:
            cells = np.isin(sent, codes)
            numbers = listing(f"{code:.12g}" for code in codes)
            names = listing(map(quote, compress(self._nodes, np.atleast_1d(cells.any(axis=0)))))
            seen = f"{cells.sum()} cells hold {numbers}, far from all others, like a code for a gap, in: {names}."
            self._findings.append(Finding("missing_codes", seen, "They were taken as gaps.", "missing_codes", codes))
        return codes if self._mends else []

    def _keep(self, signals: Array) -> None:
        self._names = list(compress(self._nodes, self._varying))
        # One memory order, so that both layouts give the same rounding.
        self._signals = np.ascontiguousarray(signals if self._varying.all() else signals[:, self._varying])
        self._moments = SignalMoments(self._signals)

    def _set_aside_dependent(self, signals: Array) -> str:
        asked, n = self._asked.dependent, len(self._names)
        whole = ~np.isnan(self._signals).any(axis=1)
        if whole.sum() < n + SPARE_SAMPLES:
            return "keep" if asked == "auto" else asked
        moments = self._moments if whole.all() else SignalMoments(self._signals[whole])
        groups = find_dependences(self._signals, moments.covariance) if moments.rank < n else []
        redundant = [node for group in groups for node in group.redundant]
        names = "; ".join(listing(quote(self._names[node]) for node in group.members) for group in groups[:3])
        seen = f"These columns depend on each other exactly, as dummies or a total and its parts do: {names}."
        if not 0 < len(redundant) <= n - 2 or asked == "keep":
            if groups:
                message = f"{seen} Edges among them may only show that arithmetic."
                self._notices.append(Notice(code="dependent_nodes", message=message))
            return "keep" if asked == "auto" else asked
        done = f"These were set aside, and have no edges: {listing(quote(self._names[node]) for node in redundant)}."
        self._findings.append(Finding("dependent_nodes", seen, done, "dependent", "set_aside"))
        if asked == "auto" and not self._mends:
            return "keep"
        self._varying[np.flatnonzero(self._varying)[redundant]] = False
        self._keep(signals)
        return "set_aside"


def _from_covariance(request: Request) -> Dataset:
    options, nodes = request.options, node_names(request)
    if options.hidden_signals:
        detail = "`hidden_signals` needs `signals`: a covariance does not hold the samples."
        raise InputError("invalid_request", detail, "/hidden_signals")
    asked = options.preprocess
    for name, off in [*UNMENDED.items(), ("missing_codes", [])]:
        if getattr(asked, name) not in ("auto", None, off):
            detail = f"`preprocess.{name}` works on samples, which a covariance does not hold. Send `signals`."
            raise InputError("invalid_request", detail, f"/preprocess/{name}")
    covariance, notices = symmetrised(request.matrix, nodes)
    varying = varying_nodes(covariance, nodes)
    notices += oddities.constant_nodes(varying, nodes, "/covariance")
    if not varying.all():
        covariance = covariance[np.ix_(varying, varying)]
    covariance, rank, mended = semidefinite(covariance, request.matrix)
    moments = Moments(covariance, rank)
    notices += mended + oddities.singular_covariance(moments, list(compress(nodes, varying)), options.n_samples)
    if options.n_samples is None:
        message = "Without `n_samples`, the covariance may be exact or noisy. Send it, so that defaults fit the noise."
        notices.append(Notice(code="unknown_sample_count", message=message))
    if asked.center:
        message = "`preprocess.center` has no effect on a covariance, which does not hold the means."
        notices.append(Notice(code="center_ignored", message=message))
    steps = Preprocess.model_validate(UNMENDED | {"missing": asked.missing, "missing_codes": []})
    return Dataset(nodes, varying, moments, options.n_samples, steps, notices)
