"""From an estimate to the law and bond map that match the record."""
