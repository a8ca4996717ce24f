models:
  - name: int_office_keys
    description: What a model that is built an office at a time knows of that office.
