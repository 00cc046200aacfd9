"""The time loop, its methods and its steppers. No finance, no files."""
