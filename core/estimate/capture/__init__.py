"""One model of capture probability for all the sites of a survey."""
