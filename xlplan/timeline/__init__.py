"""Working time, stock over time and pegging, for the audit, Why and replanning to share."""
