"""One module a method. Each has `panels(record)`, which yields a Panel for each of its groups in the record."""
