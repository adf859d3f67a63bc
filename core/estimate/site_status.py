"""The words that say what kind of estimate a site has, and what to beware of in it."""

from ..cautions import CautionKind
from ..text import tr
from .removal.removal import MAX_CATCH

# No name here holds the word PASS, which Bandit takes for a password.
# Statuses with an estimate.
OK = "ok"
NO_CATCH = "no_catch"
ALL_AT_FIRST = "all_first_pass"
WEAK_DEPLETION = "weak_depletion"
# A fall-back gives its own name as the status, and the status that the row had becomes a flag.
POOLED = "pooled"
MEAN_CAPTURE = "mean_capture"
REGRESSION = "regression"
CALIBRATED = "calibrated"
KNOWN_EFFICIENCY = "known_efficiency"
FILLED = (POOLED, MEAN_CAPTURE, REGRESSION, CALIBRATED, KNOWN_EFFICIENCY)
# Statuses of fished sites without an estimate.
FISHED_ONCE = "single_pass"
NO_DEPLETION = "no_depletion"
REPEAT_COUNTS = "repeat_counts"
BAD_DATA = "bad_data"
NO_RECAPTURES = "no_recaptures"
NOT_POSSIBLE = "method_not_possible"
NO_ESTIMATE = (FISHED_ONCE, NO_DEPLETION, REPEAT_COUNTS, BAD_DATA, NO_RECAPTURES, NOT_POSSIBLE)
# Every status of a site that was fished, and the one of a site that was not.
OF_FISHED_SITES = (OK, NO_CATCH, ALL_AT_FIRST, WEAK_DEPLETION, *FILLED, *NO_ESTIMATE)
NOT_SAMPLED = "not_sampled"

STOP = "stop"
CONTINUE = "continue"

# Sites from which to fill another (Mitro 1999).
ADVISED_SITES = 30
# A population is unlikely to stay closed for longer.
CLOSED_DAYS = 31

_BORROWS = tr(
    "so n_hat is empty unless you choose a 'Fall-back' (FALLBACK); the capture model (n_model) borrows from like sites"
)
STATUS_CAUTIONS = (
    CautionKind(FISHED_ONCE, tr("there was one pass only, {borrows}").format(borrows=_BORROWS)),
    CautionKind(NO_DEPLETION, tr("the catch did not fall from pass to pass, {borrows}").format(borrows=_BORROWS)),
    CautionKind(REPEAT_COUNTS, tr("repeated snorkel counts remove no fish, so they are a minimum unless calibrated")),
    CautionKind(BAD_DATA, tr("the counts cannot be used, so there is no estimate; 'fault' or 'flags' says why")),
    CautionKind(WEAK_DEPLETION, tr("the catch did not fall, so the estimate is little more than a guess")),
    CautionKind(NO_RECAPTURES, tr("no fish was recaptured, so there is no estimate"), logged=False),
    CautionKind(NOT_POSSIBLE, tr("the records do not hold what the method needs"), logged=False),
    CautionKind(NOT_SAMPLED, tr("the site was not fished"), logged=False),
    CautionKind(
        ALL_AT_FIRST, tr("all fish came on the first pass, so the standard error of 0 is a convention"), logged=False
    ),
    *(
        CautionKind(name, tr("the catch gave no sound estimate, so a fall-back was used"), logged=False)
        for name in FILLED
    ),
)

NO_UPPER_LIMIT = CautionKind("no_upper_limit", tr("the catches are too small or fall too little to set an upper limit"))
UNDER_HALF_CAUGHT = CautionKind(
    "under_half_caught", tr("under half the estimated fish were caught, so the estimate may be far too high")
)
UNDER_70_PCT_CAUGHT = CautionKind(
    "under_70_pct_caught", tr("under 70 % of the estimated fish were caught, so the estimate is doubtful"), logged=False
)
CATCH_NOT_FALLING = CautionKind(
    "catch_not_falling", tr("the later passes caught as many fish as the earlier ones, or more"), logged=False
)
UNEQUAL_CATCHABILITY = CautionKind(
    "unequal_catchability",
    tr("catchability may be unequal: P ≤ 0.20, as at one sound site in five by chance"),
    logged=False,
)
THIRD_ADVISED = CautionKind(
    "third_pass_advised", tr("two passes with a capture probability under 0.8 call for a third"), logged=False
)
ROUGH_SE = CautionKind(
    "rough_se", tr("there are too few fish for the standard error to be more than a guide"), logged=False
)
FULL_VARIANCE_FAILED = CautionKind(
    "full_variance_failed", tr("the full variance is negative, so the large-sample one is given")
)
TOO_MANY_FISH = CautionKind(
    "too_many_fish",
    tr("there are over {max_catch:,} fish, which is the limit; check the counts").format(max_catch=MAX_CATCH),
)
NO_BLOCK_NETS = CautionKind(
    "no_block_nets",
    tr("there were no block nets, so fish could leave; a fall-back holds only among sites netted alike"),
)
FEW_CALIBRATION_SITES = CautionKind(
    "few_calibration_sites",
    tr("the fall-back rests on fewer than the {advised_sites} sites that are advised").format(
        advised_sites=ADVISED_SITES
    ),
)
BEYOND_CALIBRATION = CautionKind(
    "beyond_calibration", tr("the first pass caught more than at any site that the fall-back rests on")
)
ODD_CATCH = CautionKind(
    "odd_catch",
    tr(
        "the catch is too level or rising for a sound removal, so n_hat is unreliable, or empty without a "
        "'Fall-back' (FALLBACK); the capture model and its totals borrow from like sites, and may be far too low; "
        "check the nets, the effort and the order of the passes"
    ),
)
ROUGH_CAPTURE = CautionKind(
    "rough_capture", tr("few fish were caught in repeated passes, so the capture model rests partly on its assumptions")
)
UNSIZED_FISH = CautionKind("unsized_fish", tr("some fish fit no size class, so the classes run low"), logged=False)
CLASSES_SHARED = CautionKind(
    "classes_shared",
    tr("fish that were not measured are shared among the size classes as the others are"),
    logged=False,
)
UNMEASURED_FISH = CautionKind(
    "unmeasured_fish", tr("some fish were only counted, and were given the mean weight of the others")
)
BORROWED_WEIGHT = CautionKind(
    "borrowed_weight", tr("no fish was weighed, so the mean weight is borrowed from other sites")
)
EXTRAPOLATED_WEIGHT = CautionKind(
    "extrapolated_weight", tr("a weight is predicted for a length outside those that were weighed"), logged=False
)
ODD_WEIGHT = CautionKind("odd_weight", tr("a recorded weight does not fit the fish's length"), logged=False)

FEW_RECAPTURES = CautionKind("few_recaptures", tr("there are so few recaptures that the estimate means little"))
POOLED_OCCASIONS = CautionKind(
    "pooled_occasions", tr("the first half of the occasions is set against the second, wasting recaptures")
)
LONG_STUDY = CautionKind(
    "long_study",
    tr(
        "the captures span over {closed_days} days, so the population is unlikely to be closed; if they are several "
        "surveys, choose the field that tells them apart"
    ).format(closed_days=CLOSED_DAYS),
)
NO_RECORD = CautionKind(
    "no_record", tr("a species or size class that other sites have has no row, and is taken as absent")
)

# The signs of a catch that falls too little, gravest first. A row has a flag for each, but is named for one only.
POOR_DEPLETION = (ODD_CATCH.code, NO_DEPLETION, WEAK_DEPLETION, UNDER_HALF_CAUGHT.code, NO_UPPER_LIMIT.code)

FLAG_CAUTIONS = (
    *(NO_UPPER_LIMIT, UNDER_HALF_CAUGHT, UNDER_70_PCT_CAUGHT, CATCH_NOT_FALLING, UNEQUAL_CATCHABILITY, THIRD_ADVISED),
    *(ROUGH_SE, FULL_VARIANCE_FAILED, TOO_MANY_FISH, NO_BLOCK_NETS, FEW_CALIBRATION_SITES, BEYOND_CALIBRATION),
    *(ODD_CATCH, ROUGH_CAPTURE),
    *(UNSIZED_FISH, CLASSES_SHARED, UNMEASURED_FISH, BORROWED_WEIGHT, EXTRAPOLATED_WEIGHT, ODD_WEIGHT),
    *(FEW_RECAPTURES, POOLED_OCCASIONS, LONG_STUDY, NO_RECORD),
)
