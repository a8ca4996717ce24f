models:
  - name: int_office_keys
    description: A hash of all that each office's marts are made from.
