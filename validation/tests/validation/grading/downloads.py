"""Downloads and gradebooks as each course system writes them. docs/downloads.md has the sources."""

import io
import zipfile

NEW = "def spring(k): return {'omega': k**0.5}"
OLD = "def spring(k): return {'omega': k}"
CANVAS = """\
Student,ID,SIS User ID,SIS Login ID,Section,Homework (77),Homework 2 (78),Current Score
,,,,,Manual Posting,,
    Points Possible,,,,,10.00,5.00,(read only)
"Oak, Ida",11,007,ioak,A,{},4.00,
"Oak, Ida",12,008,ioak2,A,{},,
"de Wit, Jo",13,009,de_wit,A,{},EX,
"Student, Test",19,,0123456789abcdef0123456789abcdef01234567,A,,,
"""
MOODLE = """\ufeffIdentifier,"Full name",Group,Status,Grade,"Maximum Grade"\r
"Participant 11","Ida Oak",Blue,"Submitted for grading - 2 days late",{},10.00\r
"Participant 12","Ida Oak",Red,"Submitted for grading",{},10.00\r
"Participant 13","Jo de Wit",Red,"No submission",{},10.00\r
"""
BLACKBOARD = """\
"Last Name"\t"First Name"\t"Username"\t"Student ID"\t"Homework [Total Pts: 10 Score] |5"\r
"Oak"\t"Ida"\t"ioak"\t""\t"{}"\r
"Wit"\t"Al"\t"wit"\t"8"\t"{}"\r
"de Wit"\t"Jo"\t"de_wit"\t"9"\t"{}"\r
"Try"\t"Me"\t"me_previewuser"\t""\t""\r
"""
BRIGHTSPACE = """\
OrgDefinedId,Username,Last Name,First Name,Homework Points Grade <Numeric MaxPoints:10>,\
End-of-Line Indicator
#007,#ioak,Oak,Ida,{},#
#008,#wit,Wit,Al,{},#
#009,#jo,de Wit,José,{},#
"""
GITHUB = """\
"identifier","github_username","github_id","name","Homework"
"s7","ida-oak","1","","{}"
"s8","oak","2","","{}"
"s9","jo","3","","{}"
"""
PLAIN_LIST = """\
id;email;Role;Homework
007;ida@x.edu;Student;{}
8;al@x.edu;;{}
9;jo@x.edu;;{}
1;t@x.edu;TA;
"""
METADATA = """\
submission_1:
  :submitters:
  - :name: Ida Oak
    :sid: '007'
  - :name: Jo
    :sid:
    :email: jo@x.edu
  :created_at: 2026-10-02 19:00:00.000000000 Z
  :results: !ruby/hash:Results {}
submission_2:
  :submitters:
  - {":sid": 8}
"""


def packed(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


SYSTEMS = {  # the files, and the gradebook, in which the three students get 10, 0 and 10
    "Canvas": (
        {
            "oakida_LATE_11_501_hw-1.py": f"from helper import *\n{NEW.replace('0.5', 'HALF')}",
            "oakida_LATE_11_502_helper-1.py": "HALF = 0.5",
            "oakida_12_503_hw_1_2.py": OLD,
            "dewitjo_13_504_hw.zip": packed({"hw/a.py": NEW}),
            "studenttest_19_505_hw.py": NEW,
        },
        CANVAS,
    ),
    "Moodle": (
        {
            "Ida Oak_11_assignsubmission_file/hw.py": NEW,
            "Ida Oak_11_assignsubmission_onlinetext/onlinetext.html": "",
            "Ida Oak_12_assignsubmission_file_/hw.py": OLD,
            "Jo de Wit_13_assignsubmission_file_my_hw.py": NEW,
        },
        MOODLE,
    ),
    "Blackboard": (
        {
            "Home_work_ioak_attempt_2026-10-01-09-00-00_hw.py": OLD,
            "Home_work_ioak_attempt_2026-10-02-08-00-00_hw.py": NEW,
            "Home_work_ioak_attempt_2026-10-02-08-00-00.txt": "Name: Ida Oak (ioak)",
            "Home_work_wit_attempt_2026-10-01-09-00-00_hw.py": NEW,
            "Home_work_wit_attempt_2026-10-01-09-00-01_hw.py": OLD,
            "Home_work_de_wit_attempt_2026-10-01-09-00-00_hw.py": NEW,
        },
        BLACKBOARD,
    ),
    "Brightspace": (
        {
            "index.html": "",
            "31-8 - Ida Oak - Oct 2, 2026 1215 AM/hw.py": OLD,
            "31-8 - Ida Oak - Oct 2, 2026 126 AM/hw.py": NEW,
            "32-8 - wit Al Wit - Sep 30, 2026 1159 PM - a - b.py": NEW,
            "32-8 - wit Al Wit - Oct 1, 2026 105 PM - a - b.py": OLD,
            "33-8 - Jose de Wit - 2 October 2026 2126/hw.py": NEW,
        },
        BRIGHTSPACE,
    ),
    "Gradescope": (
        {
            "assignment_5_export/submission_metadata.yml": METADATA,
            "assignment_5_export/submission_1/hw.py": NEW,
            "assignment_5_export/submission_2/hw.py": OLD,
        },
        PLAIN_LIST,
    ),
    "GitHub Classroom": (
        {
            f"hw-1-submissions/hw-1-{user}/{name}": code
            for user, code in {"ida-oak": NEW, "oak": OLD, "jo": NEW}.items()
            for name in ("hw.py", ".git/HEAD")
        },
        GITHUB,
    ),
    "nbgrader": (
        {
            "course/source/homework/hw.py": NEW,
            "course/submitted/007/homework/hw.py": NEW,
            "course/submitted/007/homework/timestamp.txt": "2026-10-02 19:00:00.123456 UTC",
            "course/submitted/8/homework/hw.py": OLD,
            "course/submitted/8/practice/hw.py": NEW,
            "course/submitted/9/homework/hw.py": NEW,
        },
        PLAIN_LIST,
    ),
}


def told(result, kind):
    return [f"{n.student}: {n.text}" for n in result.notices if n.kind == kind]


def codes(works):
    return {name: [source.code for source in work.sources] for name, work in works.items()}


def upload(course):
    return (course.root / "out/upload.csv").read_bytes()
