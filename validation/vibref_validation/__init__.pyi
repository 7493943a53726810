from . import checks as checks
from ._figures import draw_figures as draw_figures
from ._findings import Finding as Finding
from ._judge import Judgement as Judgement
from ._judge import judge as judge
from ._report import write_report as write_report
from ._verify import Verification as Verification
from ._verify import verify as verify
