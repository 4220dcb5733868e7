"""Speed, memory and faults, measured on real server processes. See docs/performance.md."""
