"""Speed and memory, as ratios to fair baselines. Run `python -m benchmarks` on an idle machine."""
