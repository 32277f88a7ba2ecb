"""What follows from a system's hazards for a review and for service: allocation, FMECA, and the maintenance plan."""
