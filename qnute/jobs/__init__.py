"""What the workflow calls: its plan, and the processes that its rules start."""
