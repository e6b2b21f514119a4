"""Everything that touches a clock, a file or a process: one sub-package for each job."""
