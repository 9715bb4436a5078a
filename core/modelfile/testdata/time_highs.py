"""Prints the CPU seconds that HiGHS takes to read a model file, and the nonzeros that it found."""

import sys
import time

import highspy

highs = highspy.Highs()
highs.setOptionValue("output_flag", False)
start = time.process_time()
highs.readModel(sys.argv[1])
print(time.process_time() - start, highs.getNumNz())
