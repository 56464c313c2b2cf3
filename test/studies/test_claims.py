import numpy as np
import pytest
from made_up_runs import PUSHED, TIME, made_up

from safe_impedance_control.studies import CLAIMS, Verdict
from safe_impedance_control.studies.trial import Trial

CALM, AWORM, DIVERGED = made_up(), made_up("AWORM"), made_up(until=30)
CHATTER = (-1.0) ** np.arange(len(TIME))
OUTSIDE_LATE = np.where(TIME > 6, -0.1, 0.5)


def sweep(first, last, **changes):
    return [
        made_up(trial=Trial(mismatch=0.0), error=first),
        made_up(trial=Trial(mismatch=0.7), error=last, **changes),
    ]


# By the start of each claim: runs on which it holds, then runs on which it fails.
CASES = {
    ("nominal", "NIC tracks"): (
        [CALM, made_up("NIC", error=0.011)],
        [CALM, made_up("NIC", error=0.009)],
        [DIVERGED, made_up("NIC", until=30)],
    ),
    ("nominal", "The proposed controller tracks"): (
        [CALM, made_up("AWORM", until=60)],
        [CALM, made_up("AWORM", error=1.01e-3)],
    ),
    ("nominal", "The proposed controller keeps"): (
        [CALM],
        [made_up(barrier=OUTSIDE_LATE)],
        [made_up(torque=-10.1)],
        [DIVERGED],
    ),
    ("nominal", "AWORM keeps"): ([DIVERGED, AWORM], [CALM, made_up("AWORM", torque=11.0)]),
    ("nominal", "NIC breaks"): ([made_up("NIC", torque=10.1)], [made_up("NIC", torque=10.0)]),
    ("nominal", "NIC leaves"): (
        [made_up("NIC", barrier=-0.1)],
        [made_up("NIC", barrier=OUTSIDE_LATE)],
        [made_up("NIC")],
    ),
    ("mismatch", "At 70%"): (sweep(1.0, 0.03), sweep(0.01, 0.04), sweep(0.01, 0.01, until=30)),
    ("mismatch", "The error grows"): (sweep(0.01, 0.011), sweep(0.01, 0.0102)),
    ("mismatch", "The state"): (sweep(1.0, 1.0), sweep(0.01, 0.01, barrier=-0.01)),
    ("bursting", "Once constraints"): (
        [CALM, made_up("AWORM", torque=11 * CHATTER)],
        [CALM, made_up("AWORM", torque=9 * CHATTER)],
        [made_up(torque=9 * CHATTER), made_up("AWORM", torque=11 * CHATTER)],
    ),
    ("bursting", "The proposed"): ([CALM], [made_up(torque=CHATTER)], [DIVERGED]),
    ("bursting", "Its error"): (
        [CALM, made_up("AWORM", error=2e-3, until=60)],
        [CALM, made_up("AWORM", until=60)],
        [CALM, made_up("AWORM", error=np.where(TIME > 6, 1.0, 1e-4))],
        [CALM, AWORM],
        [DIVERGED, AWORM],
    ),
    ("infeasibility", "The QP"): (
        [made_up(torque=11.0 * PUSHED)],
        [made_up(torque=11.0 * ~PUSHED)],
    ),
    ("infeasibility", "Whenever"): (
        [made_up(wrench_margin=20.0, torque=11.0 * PUSHED)],
        [made_up(wrench_margin=20.0, torque=11.0 * (TIME > 6))],
    ),
    ("infeasibility", "The barrier box"): ([CALM], [made_up(empty_box=TIME > 9)]),
    ("infeasibility", "The error"): ([CALM], [DIVERGED]),
    ("infeasibility", "The proposed"): ([CALM], [made_up(torque=CHATTER)]),
    ("infeasibility", "The state"): ([CALM], [made_up(barrier=OUTSIDE_LATE)], [DIVERGED]),
}


def verdict(study, start, runs):
    (claim,) = (claim for claim in CLAIMS[study] if claim.statement.startswith(start))
    return claim.judge(runs).verdict


def test_every_claim_has_a_case():
    assert len(CASES) == sum(map(len, CLAIMS.values()))


@pytest.mark.parametrize(("study", "start"), CASES)
def test_the_verdict_follows_the_runs(study, start):
    holding, *failing = CASES[study, start]
    assert verdict(study, start, holding) is Verdict.HOLDS
    assert [verdict(study, start, runs) for runs in failing] == [Verdict.FAILS] * len(failing)


@pytest.mark.parametrize(
    ("study", "start", "runs"),
    [
        ("bursting", "Once constraints", [CALM, made_up("AWORM", filtered=0.0)]),
        ("bursting", "Its error", [CALM, made_up("AWORM", filtered=0.0)]),
        ("infeasibility", "The QP", [DIVERGED]),
        ("infeasibility", "Whenever", [CALM]),
    ],
)
def test_a_claim_whose_premise_never_came_about_is_not_tested(study, start, runs):
    assert verdict(study, start, runs) is Verdict.UNTESTED
