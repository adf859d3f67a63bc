"""The dialog in which a user gives each column of the field tables its role."""
