"""Makes a Plan of the Tasks, Deliveries and Feeds sheets, which the planner may have edited."""
