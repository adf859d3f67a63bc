"""The survey file: one GeoPackage that holds a survey from its design through every season."""
