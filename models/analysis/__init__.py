"""What follows from a fit or from the reports: milestones, Rt, sensitivity, scenarios."""
