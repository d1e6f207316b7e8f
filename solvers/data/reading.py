"""From a request whose shape is known to be right to a dataset."""

from itertools import compress

import numpy as np

from solvers.arrays import Array, Indices, worst_first
from solvers.contract.errors import InputError
from solvers.contract.options import Preprocess, Request
from solvers.contract.result import Notice
from solvers.contract.wording import listing, quote
from solvers.data import oddities
from solvers.data.covariance import semidefinite, symmetrised, varying_nodes
from solvers.data.dataset import Dataset, moments_of
from solvers.data.findings import UNMENDED, Finding, only_stated
from solvers.data.flaws.columns import blocks, full_nodes, present_rows
from solvers.data.flaws.dependence import Dependence, find_dependences
from solvers.data.flaws.profiles import FEWEST_PERIODS, PERIODS, SCREENED_ROWS, find_profile, implied_step, slots
from solvers.data.gaps import settle_gaps, varying_signals
from solvers.data.groups import telling_labels
from solvers.data.means import Strata
from solvers.data.mending import Mender, Mending, Steps
from solvers.data.moments import Moments, SignalMoments
from solvers.data.names import node_names
from solvers.data.samples import Samples

# With fewer samples to spare than this, columns depend on each other by chance.
SPARE_SAMPLES = 5
# A profile must be judged on all rows, so fewer nodes stand for the table.
NODES_FOR_A_PROFILE = 24


def read_dataset(request: Request, mending: Mending) -> Dataset:
    if request.kind == "covariance":
        return _from_covariance(request)
    return _Signals(request, mends=mending != "none").under(mending)


class _Signals:
    """Settles what all methods share, the rows, the gaps and the nodes, and then mends as each method wants."""

    def __init__(self, request: Request, *, mends: bool) -> None:
        options, self._nodes, self._mends = request.options, node_names(request), mends
        sent = request.matrix.T if options.layout == "nodes_by_samples" else request.matrix
        samples = self._samples = Samples(request, sent, self._nodes, mends=mends)
        usable = settle_gaps(samples.values, self._nodes, samples.order, options.preprocess.missing, lenient=mends)
        self._asked = options.preprocess.model_copy(update={"missing": usable.missing})
        rows, grouped = samples.rows, bool(samples.rows.group_names)
        signals, self._strata = rows.spaced(usable.signals), Strata().and_by(rows.groups if grouped else None)
        if options.n_samples not in (None, len(sent), int(present_rows(signals).sum())):
            detail = f"`n_samples` is {options.n_samples}, but the signals have {len(sent)}. Leave it out with signals."
            raise InputError("wrong_sample_count", detail, "/n_samples")
        self._varying = varying_signals(signals, rows.groups if grouped else None)
        self._notices = samples.notices + usable.notices + oddities.covariance_sent_as_signals(sent)
        self._notices += oddities.constant_nodes(self._varying, self._nodes, "/signals", grouped=grouped)
        self._keep(signals)
        self._set_aside_dependent(signals)
        self._notices += oddities.singular_covariance(self._moments, self._names, self._moments.n_samples)
        if request.label_columns:
            views = [self._centred]
            if samples.with_placeholders is not samples.values:
                views.append(self._strata.centred(rows.spaced(samples.with_placeholders[:, self._varying])))
            self._notices += telling_labels(request.label_columns, views, rows.sent, self._names, grouped=grouped)
        if samples.wants("profile"):
            dated = request.times is not None and request.times.dtype.kind == "M"
            self._strata = self._strata.and_by(self._profile_slots(dated=dated), cyclic=True)
        self._mender = self._mender_for(self._asked, only_warns=not mends)
        self._by_steps: dict[Steps, Dataset] = {}
        self._views: dict[Mending, Dataset] = {}

    def under(self, mending: Mending) -> Dataset:
        if mending not in self._views:
            mender = self._mender
            steps, findings = mender.advise("linear" if mending == "none" else mending)
            if mending == "none":
                mender = self._mender_for(only_stated(self._asked), only_warns=False)
                steps, taken = mender.advise(mending)
                findings = taken + [each for each in findings if getattr(self._asked, each.option) == "auto"]
            if steps not in self._by_steps:
                self._by_steps[steps] = self._dataset(mender, steps, self._samples.findings + findings)
            self._views[mending] = self._by_steps[steps]
        return self._views[mending]

    def _mender_for(self, asked: Preprocess, *, only_warns: bool) -> Mender:
        return Mender(self._signals, self._names, asked, self._samples.rows, self._strata, only_warns=only_warns)

    def _dataset(self, mender: Mender, chosen: Steps, findings: list[Finding]) -> Dataset:
        steps = Preprocess.model_validate({"missing": self._asked.missing} | self._samples.steps | chosen._asdict())
        mended = mender.mend(chosen)
        if present_rows(mended.signals).sum() < 2:
            detail = "Too few samples follow each other to be filtered. Set `preprocess.time` to `none`."
            raise InputError("too_few_samples", detail, "/preprocess/time")
        moments = self._moments if mended.signals is self._centred else moments_of(mended, steps)
        notices = [each.notice(mended=getattr(steps, each.option) == each.value) for each in findings] + self._notices
        rows, views = self._samples.rows, self.under if self._mends else None
        return Dataset(self._nodes, self._varying, moments, moments.n_samples, steps, notices, mended, rows, views)

    def _keep(self, signals: Array) -> None:
        self._names = list(compress(self._nodes, self._varying))
        # One memory order, so that both layouts give the same rounding.
        self._signals = np.ascontiguousarray(signals if self._varying.all() else signals[:, self._varying])
        self._centred = self._strata.centred(self._signals)
        lost = self._strata.lost_freedom(present_rows(self._centred))
        self._moments = SignalMoments(self._centred, weighted=self._asked.missing == "weighted", lost_freedom=lost)

    def _set_aside_dependent(self, signals: Array) -> None:
        n, wanted, groups = len(self._names), self._samples.wants("dependent"), self._dependences()
        redundant = [node for group in groups for node in group.redundant]
        nodes = [self._names[node] for group in groups for node in group.members]
        names = "; ".join(listing(quote(self._names[node]) for node in group.members) for group in groups[:3])
        seen = f"These columns depend on each other exactly, as dummies or a total and its parts do: {names}."
        if wanted and 0 < len(redundant) <= n - 2:
            done = f"These were set aside, and have no edges: {listing(quote(self._names[at]) for at in redundant)}."
            if self._samples.accepts(Finding("dependent_nodes", seen, done, "dependent", "set_aside", nodes)):
                self._varying[np.flatnonzero(self._varying)[redundant]] = False
                self._keep(signals)
        elif groups:
            message = f"{seen} Edges among them may only show that arithmetic."
            self._notices.append(Notice(code="dependent_nodes", message=message, nodes=nodes))

    def _dependences(self) -> list[Dependence]:
        """Exact relations show only in whole rows."""
        signals, moments = self._signals, self._moments
        nodes = full_nodes(signals) if self._asked.missing == "weighted" else np.arange(len(self._names))
        signals = signals if len(nodes) == len(self._names) else signals[:, nodes]
        whole = np.asarray(~np.isnan(signals).any(axis=1))
        if whole.sum() - self._strata.lost_freedom(whole) < len(nodes) + SPARE_SAMPLES:
            return []
        if signals is not self._signals or whole.sum() < present_rows(signals).sum():
            moments = SignalMoments(self._strata.centred(np.where(whole[:, None], signals, np.nan)))
        found = find_dependences(signals, moments.covariance) if moments.rank < len(nodes) else []
        return [Dependence(nodes[each.members], nodes[each.redundant]) for each in found]

    def _profile_slots(self, *, dated: bool) -> Indices | None:
        """(rows,): each row's time of day or of the week, if a profile is to be taken out."""
        clock, step = self._samples.rows.times, None
        some = next(blocks(self._centred, NODES_FOR_A_PROFILE))
        if clock is None or not dated:
            ticks = self._samples.rows.ticks
            step = implied_step(self._centred[:SCREENED_ROWS, some], ticks[:SCREENED_ROWS])
            clock = None if step is None else step * ticks
        if (asked := self._asked.profile) in PERIODS:
            if clock is None or (labels := slots(clock, asked)) is None:
                detail = (
                    f"A {asked} profile needs rows that cover it {FEWEST_PERIODS} times, "
                    "and the dates of a file or a DataFrame unless it shows plainly."
                )
                raise InputError("invalid_request", detail, "/preprocess/profile")
            return labels
        if clock is None:
            return None
        period, shares = find_profile(self._centred[:, some], clock)
        if period is None:
            return None
        nodes = [self._names[node] for node in some[worst_first(shares)]]
        seen = f"A {period} profile links the nodes that peak together. It shows in: {listing(map(quote, nodes))}."
        if step is not None:
            seen += f" There are no dates, but it comes round every {PERIODS[period] // step:,} rows."
        done = f"Each node's means by the time of {'day' if period == 'daily' else 'the week'} were taken out."
        mends = self._samples.accepts(Finding("periodic_profile", seen, done, "profile", period, nodes))
        return slots(clock, period) if mends else None


def _from_covariance(request: Request) -> Dataset:
    options, nodes = request.options, node_names(request)
    asked = options.preprocess
    stated = [f"preprocess.{name}" for name, off in UNMENDED.items() if getattr(asked, name) not in ("auto", None, off)]
    for name in ["hidden_signals"] * options.hidden_signals + ["groups"] * (options.groups is not None) + stated:
        detail = f"`{name}` works on samples, which a covariance does not hold. Send `signals`."
        raise InputError("invalid_request", detail, "/" + name.replace(".", "/"))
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
    steps = Preprocess.model_validate(UNMENDED | {"missing": asked.missing})
    return Dataset(nodes, varying, moments, options.n_samples, steps, notices)
