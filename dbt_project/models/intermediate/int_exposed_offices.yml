models:
  - name: int_exposed_offices
    description: What a model that is built an office at a time knows of that office.
