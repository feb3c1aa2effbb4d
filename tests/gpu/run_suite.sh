#!/usr/bin/env bash
# run_suite.sh BUILD ORDER: runs the GPU suite on a real device if there is one, and otherwise under
# the simulator, whose warps run in reverse if ORDER is 1.
set -euo pipefail
if [[ $2 == 0 && $("$1/msmsim" devices) == *"cuda  GPU"* ]]; then
  echo "On a real device"
  exec "$1/msmsim-gpu-tests"
fi
echo "Under the simulator"
PTXSIM_REVERSE=$2 exec "$1/msmsim-simulated-tests" --gtest_filter='-Devices.*'
