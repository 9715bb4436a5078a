"""Has HiGHS read each model file given, and write it again as FILE.lp and FILE.mps."""

import sys

import highspy

for path in sys.argv[1:]:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    if highs.readModel(path) == highspy.HighsStatus.kError:
        sys.exit(f"HiGHS cannot read {path}")
    for suffix in (".lp", ".mps"):
        if highs.writeModel(path + suffix) == highspy.HighsStatus.kError:
            sys.exit(f"HiGHS cannot write {path}{suffix}")
