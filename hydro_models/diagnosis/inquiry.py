"""The diagnosis from start to end, within its time."""

import math
import os
from collections.abc import Iterator

import numpy as np

from hydro_models.case import Case
from hydro_models.case.reach import water_faults
from hydro_models.diagnosis import words
from hydro_models.diagnosis.conflicts import Collision, find_collision
from hydro_models.diagnosis.elastic import Elastic
from hydro_models.diagnosis.findings import SIDE, Change, Diagnosis
from hydro_models.diagnosis.limits import Limit
from hydro_models.diagnosis.remedies import OutOfTimeError, Remedy, Workshop
from hydro_models.errors import HydroError
from hydro_models.extension.kinds import Formulation
from hydro_models.factory.powerhouse import Powerhouse
from hydro_models.job import Job
from hydro_models.simulator.promise import Follows

MOST_SECONDS = 30.0
_MOST_CONFLICTS, _MOST_ALTERNATIVES, _MOST_FAULTS = 4, 3, 5


class _WaterAlone(Formulation):
    """Leaves power free. Where it can all be sold that loses nothing, and spares most integers and all products."""

    like: Follows

    @property
    def follows(self) -> Follows:
        return self.like

    def add_plant(self, house: Powerhouse) -> None:
        pass


def explain(job: Job) -> tuple[Diagnosis, list[str]]:
    """For a job that a method has found infeasible: the findings, and the same as notes."""
    faults = [str(fault) for fault in water_faults(job.case)]
    if len(faults) > _MOST_FAULTS:
        faults[_MOST_FAULTS - 1 :] = [f"The water of {len(faults) - _MOST_FAULTS + 1} more reservoirs cannot add up"]
    inquiry = _Inquiry(job)
    try:
        with job.watch.catching_ctrl_c():
            inquiry.run()
    except OutOfTimeError:
        inquiry.late = True
    except Exception as error:  # the verdict stands, whatever a plugin makes of the changed model
        if os.environ.get("HYDRO_TRACEBACK"):
            raise
        inquiry.remarks.append(f"The search for the cause failed: {type(error).__name__}: {error}")
    return inquiry.diagnosis(), [*faults, *inquiry.notes()]


class _Inquiry:
    """Holds what has been found, so that nothing is lost when time runs out."""

    def __init__(self, job: Job) -> None:
        self._job, self._watch = job, job.watch.within(MOST_SECONDS)
        self._shop = Workshop(job, self._watch)
        self._collisions: list[Collision] = []
        self._remedy: Remedy | None = None
        self._alternatives: list[list[Change]] = []
        self.remarks: list[str] = []
        self.late = False

    def run(self) -> None:
        shop, elastic = self._shop, None
        for elastic in self._models():
            # The cause comes first, since it is the quicker to find and the more useful if only one is in time.
            self._collisions = self._collisions or self._collision(elastic, elastic.limits, 0.4)
            remedy = self._least(elastic)
            self._remedy = remedy or self._remedy
            if remedy and remedy.holds is not False:
                break
        if self._remedy and self._remedy.holds is False:
            self._remedy = shop.topped_up(self._remedy)
        if elastic is None or (self._remedy and self._remedy.holds and not self._remedy.changes):
            return
        self._collisions = self._collisions or self._collision(elastic, elastic.limits, 0.6)
        if not self._collisions and not self._watch.over:  # only the job's own, narrower model sees it
            own = shop.build(self._job.formulation, False)
            self._collisions = self._collision(own, own.limits, 0.6)
        elif self._remedy:
            self._further_collisions(elastic, self._remedy)
            self._other_remedies(elastic, self._remedy)

    def _models(self) -> Iterator[Elastic]:
        job = self._job
        if job.formulation.follows != "points" and not job.constraints and _all_power_is_traded(job.case):
            yield self._shop.build(_WaterAlone(like=job.formulation.follows), True)
        try:
            yield self._shop.build(job.formulation, True)
        except (HydroError, AttributeError, KeyError, TypeError):  # a plugin counts on a limit that was taken out
            yield self._shop.build(job.formulation, False)

    def _collision(self, elastic: Elastic, limits: list[Limit], share: float) -> list[Collision]:
        watch = self._watch.within(share * self._watch.remaining)
        found = find_collision(elastic, limits, list(self._shop.scenarios.chosen), watch)
        return [found] if found else []

    def _least(self, elastic: Elastic) -> Remedy | None:
        """Side constraints alone give way if that does, and else any limit."""
        side = [limit for limit in elastic.limits if limit.place[0] == SIDE]
        for limits in filter(None, (side, elastic.limits)):
            if remedy := self._shop.least(elastic, limits):
                self._remedy = remedy
                if (remedy := self._shop.checked(elastic, limits, remedy)).holds is not False or limits is not side:
                    return remedy
        return None

    def _further_collisions(self, elastic: Elastic, remedy: Remedy) -> None:
        """Free what the remedy changes in the collisions so far, and see what collides still."""
        touched = {change.place for change in remedy.changes}
        while self._collisions and len(self._collisions) < _MOST_CONFLICTS:
            met = {limit for one in self._collisions for limit in one.spans}
            freed = {limit.place for limit in met if any(one.place in touched for one in limit.slacks)}
            held = [limit for limit in elastic.limits if limit.place not in freed]
            if not any(one.place in touched for limit in held for one in limit.slacks):
                return
            if not (found := self._collision(elastic, held, 0.5)) or not {limit.place for limit in found[0].spans} - {
                limit.place for limit in met
            }:
                return
            self._collisions += found

    def _other_remedies(self, elastic: Elastic, remedy: Remedy) -> None:
        if len(self._collisions) != 1 or not remedy.holds:
            return
        touched, known = {change.place for change in remedy.changes}, {one.place: one for one in elastic.limits}
        colliding = [known[limit.place] for limit in self._collisions[0].spans if limit.place in known]
        for tried in sorted(colliding, key=lambda limit: limit.firmness)[: 2 * _MOST_ALTERNATIVES]:
            limits = [limit for limit in elastic.limits if limit.place == tried.place]
            if len(self._alternatives) == _MOST_ALTERNATIVES or touched <= {
                s.place for one in limits for s in one.slacks
            }:
                continue
            other = self._shop.least(elastic, limits, 0.25)
            if other and (other := self._shop.checked(elastic, limits, other)).holds and other.changes:
                self._alternatives += [other.changes] if other.changes not in self._alternatives else []

    def diagnosis(self) -> Diagnosis:
        job, remedy, conclusive = self._job, self._remedy, self._shop.scenarios.conclusive
        usable = remedy if remedy and remedy.changes else Remedy([], least=False)
        return Diagnosis(
            conflicts=[words.conflict(job, one) for one in self._collisions],
            changes=usable.changes,
            confirmed=bool(usable.holds) and conclusive,
            least=usable.least and usable.holds is not False,
            alternatives=self._alternatives if conclusive else [],
        )

    def notes(self) -> list[str]:
        found, case, scenarios = self.diagnosis(), self._job.case, self._shop.scenarios
        notes = [conflict.text for conflict in found.conflicts]
        holds = self._remedy and self._remedy.holds
        if found.changes:
            tried = len({*scenarios.chosen, *scenarios.others}) if holds and not found.confirmed else 0
            notes.append(words.remedy(case, found, holds, tried))
            notes += [f"Or instead, {words.changes(case, other)}" for other in found.alternatives]
        elif holds and scenarios.conclusive:
            notes.append(words.NOT_CONFIRMED)
        elif holds:
            notes.append(words.ONLY_TOGETHER)
        elif self.late or self._watch.remaining < 0.65 * self._watch.seconds or self._job.watch.over:
            notes.append(words.no_time(limited=self._job.watch.remaining < MOST_SECONDS - self._watch.seconds))
        elif not self.remarks:
            notes.append(words.NO_REMEDY)
        return notes + self.remarks


def _all_power_is_traded(case: Case) -> bool:
    limits = (*case.market.sell_max, *case.market.buy_max) if case.market else (0.0,)
    return bool(np.all(np.array(limits) == math.inf)) and len(case.zones) <= 1 and not case.horizon.ordered_levels
