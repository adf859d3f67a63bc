"""Column names, each defined once. Use as `from .. import columns as col`, then `col.REACH_ID`."""

from .design import *
from .detection import *
from .field import *
from .habitat import *
from .models import *
from .network import *
from .patches import *
from .registry import LABELS as LABELS
from .sites import *
from .studies import *
from .survey_file import *
from .totals import *
